"""Who is asking, and what their role allows. A route demands one by a parameter's type."""

import hashlib
import hmac
import time
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Header, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import APIKeyCookie

from baotin_hub.store.errors import StoreError
from baotin_hub.store.subjects.operators import Account, Role
from baotin_hub.web.guard import SAFE_METHODS
from baotin_hub.web.routes.context import Context, Hub, Name

COOKIE = "baotin_session"
Token = Annotated[str | None, Depends(APIKeyCookie(name=COOKIE, auto_error=False))]


def derive(purpose: str, token: str) -> str:
    """The store holds one digest and the page another; neither gives the cookie away."""
    return hashlib.sha256(f"{purpose} {token}".encode()).hexdigest()


def _visitor(hub: Hub, token: Token) -> Account | None:
    if not token:
        return None
    digest = derive("store", token)
    account = hub.store.operators.session(digest, time.time())
    (hub.readers.add if account else hub.readers.discard)(digest)
    return account


Visitor = Annotated[Account | None, Depends(_visitor)]


def demand(visitor: Account | None, role: Role) -> Account:
    if visitor is None:
        raise HTTPException(401, "sign in first")
    if not visitor.has(role):
        raise HTTPException(403, f"this needs the role {role}; yours is {visitor.role}")
    return visitor


def demand_site(account: Account, site: str) -> None:
    if not account.covers(site):
        raise HTTPException(403, f"you are not an operator of the site {site!r}")


def _at_least(role: Role) -> Any:
    async def check(visitor: Visitor) -> Account:
        return demand(visitor, role)

    return Depends(check)


Viewer = Annotated[Account, _at_least("viewer")]
Operator = Annotated[Account, _at_least("operator")]
Seismologist = Annotated[Account, _at_least("seismologist")]
Administrator = Annotated[Account, _at_least("administrator")]


async def _site_operator(account: Operator, site: Name) -> Account:
    demand_site(account, site)
    return account


SiteOperator = Annotated[Account, Depends(_site_operator)]  # of the route's {site}


async def may_read(hub: Context, token: str | None) -> bool:
    """While the store is down, those who were let in before still see the alarms."""
    if hub.link.settings.web.public:
        return True
    try:
        return await run_in_threadpool(_visitor, hub, token) is not None
    except StoreError:
        if derive("store", token or "") in hub.readers:
            return True
        raise


def check_csrf(token: Token, x_csrf_token: Annotated[str, Header()] = "") -> None:
    if not hmac.compare_digest(x_csrf_token.encode(), derive("csrf", token or "").encode()):
        raise HTTPException(403, "the X-CSRF-Token header is missing or wrong")


def _lead_to_sign_in(request: Request) -> None:
    """A person who follows a link to a printed report gets its page, which asks who they are."""
    names = request.path_params
    if names.keys() == {"event_id", "site"} and "text/html" in request.headers.get("accept", ""):
        event_id, site = (quote(names[key], safe="") for key in ("event_id", "site"))
        # Relative, since a proxy may serve the hub under any path.
        page = f"../../../../../#/report/{event_id}?site={site}"
        raise HTTPException(303, "sign in first", {"Location": page})


async def authorise(
    request: Request, hub: Hub, token: Token, x_csrf_token: Annotated[str, Header()] = ""
) -> None:
    """Stands before every route but those of signing in and monitoring."""
    if request.method not in SAFE_METHODS:
        demand(await run_in_threadpool(_visitor, hub, token), "operator")
        check_csrf(token, x_csrf_token)
    elif not await may_read(hub, token):
        _lead_to_sign_in(request)
        raise HTTPException(401, "sign in first")

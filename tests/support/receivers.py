"""A web server on loopback that stands in for a webhook's owner, a bot or an SMS gateway."""

import json
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from baotin_hub.settings.delivery import Subscriber

SECRET = "a secret of some length"


@dataclass
class Post:
    path: str
    headers: dict
    body: bytes
    status: int
    at: float


class Receiver:
    """Answers with each (status, body) of `script`, and then with `status`.

    While `awake` is clear it takes requests and says nothing.
    """

    def __init__(self):
        self.posts = []
        self.status = 200
        self.script = []
        self.awake = threading.Event()
        self.awake.set()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, answer = (
                    receiver.script.pop(0) if receiver.script else (receiver.status, {"ok": True})
                )
                post = Post(self.path, dict(self.headers), body, status, time.time())
                receiver.posts.append(post)
                receiver.awake.wait()
                self.send_response(post.status)
                self.end_headers()
                if answer is not None:
                    self.wfile.write(
                        answer if isinstance(answer, bytes) else json.dumps(answer).encode()
                    )

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *_: None  # a hub that was killed hangs up
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()

    def subscriber(self, name="plant", **wants):
        wants = {"sites": ("*",), "min_magnitude": 3.0} | wants
        return Subscriber(name, webhook=f"{self.url}/hook", secret=SECRET, **wants)

    def accepted(self, kind=None):
        documents = [json.loads(post.body) for post in list(self.posts) if post.status == 200]
        return [document for document in documents if kind in (None, document.get("type"))]

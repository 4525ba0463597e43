"""What the answers of the API have in common, and the bodies of its requests."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainSerializer, WithJsonSchema

from baotin_edge.times import iso

# Unix seconds inside, ISO 8601 UTC outside.
Time = Annotated[
    float,
    PlainSerializer(iso, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
PRINTABLE = r"^[^\x00-\x1f]*$"


class Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)


class Problem(Answer):
    detail: str


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

"""Add the minutes to search for late events."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "late_minutes",
        sa.Column("start", sa.Double(), autoincrement=False, nullable=False),
        sa.Column("noted_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("start"),
    )

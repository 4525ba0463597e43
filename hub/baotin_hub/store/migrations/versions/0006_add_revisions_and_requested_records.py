"""Add revisions and requested records."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "revisions",
        sa.Column("id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Text(), nullable=False),
        sa.Column("made_at", sa.Double(), nullable=False),
        sa.Column("body", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(op.f("ix_revisions_event_id"), "revisions", ["event_id"], unique=False)
    op.create_table(
        "stretches",
        sa.Column("order_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("station", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.Double(), autoincrement=False, nullable=False),
        sa.Column("stop", sa.Double(), nullable=False),
        sa.Column("miniseed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("order_id", "station", "start"),
    )
    op.create_index(op.f("ix_stretches_stop"), "stretches", ["stop"], unique=False)

"""Add water levels and the states of reservoirs."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "reservoir_states",
        sa.Column("reservoir", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("time", sa.Double(), autoincrement=False, nullable=False),
        sa.Column("body", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("reservoir", "time"),
    )
    op.create_table(
        "water_levels",
        sa.Column("reservoir", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("time", sa.Double(), autoincrement=False, nullable=False),
        sa.Column("level_m", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("reservoir", "time"),
    )

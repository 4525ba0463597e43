"""`python -m baotin_field`, for a Windows laptop whose PATH lacks the scripts folder."""

from baotin_field.cli import main

raise SystemExit(main())

"""`python -m baotin_edge`"""

from baotin_edge.cli import main

raise SystemExit(main())

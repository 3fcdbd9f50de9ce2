from ledd.cli import main

raise SystemExit(main())

from wfsql.cli import main

raise SystemExit(main())

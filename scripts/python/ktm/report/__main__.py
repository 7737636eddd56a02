from ktm.report.command import main

raise SystemExit(main())

import sys

from tripwise_cli._main import main

sys.exit(main())

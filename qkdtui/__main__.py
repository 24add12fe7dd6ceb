import sys

from qkdtui.cli import main

sys.exit(main())

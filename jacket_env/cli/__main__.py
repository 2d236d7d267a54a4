from jacket_env.cli import main

main()

from gridswap_cli.main import main

main()

from pvpipe.cli.main import main

main(prog_name="pvpipe")

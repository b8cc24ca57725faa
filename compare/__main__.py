from compare.cli.main import program

program()

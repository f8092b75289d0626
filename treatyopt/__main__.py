from treatyopt._cli import app

app(prog_name="treatyopt")

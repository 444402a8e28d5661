from wakejax.app.commands._terminal import progress_bar


def test_a_log_gets_a_line_for_each_tenth_and_one_for_the_end(capsys):
    with progress_bar("Working") as show:
        for done in (0.04, 0.25, 0.3, 0.93, 1.0, 1.0):
            show(done)
    shares = [line.split(",")[0] for line in capsys.readouterr().err.splitlines()]
    assert shares == ["Working: 25%", "Working: 93%", "Working: 100%"]

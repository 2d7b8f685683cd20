from amicity import Graph, Pattern, read_graph, read_pattern


def test_a_chain_of_conversions_changes_nothing(command, tmp_path):
    source = tmp_path / "flat.txt"
    source.write_text("[a: x -> y] [b: Zoë -isa-> user; Zoë -> 050111]", encoding="utf-8")
    chosen = ["--name", "b"]
    for kind in ("tsv", "csv.gz", "json", "graphml", "ttl", "nt", "graph"):
        target = tmp_path / f"flat.{kind}"
        result = command("convert", source, target, *chosen)
        assert (result.exit_code, result.stdout, result.stderr) == (0, "", f"{target}: 2 facts\n")
        source, chosen = target, []
    assert read_graph(source) == Graph.parse("Zoë -isa-> user; Zoë -> 050111")


def test_standard_output(command, tmp_path):
    source = tmp_path / "a.csv"
    source.write_bytes("łóżko,in,hall\n".encode("cp1250"))
    assert command("convert", source, "--encoding", "cp1250").stdout == "łóżko -in-> hall\n"
    result = command("convert", source, "--encoding", "cp1250", "--to", "tsv")
    assert result.stdout == "łóżko\tin\thall\n"


def test_control_characters_are_spelt_out(command, tmp_path):
    (tmp_path / "a.tsv").write_text("a\tr\t\x1b[2J\n")
    assert command("convert", tmp_path / "a.tsv").stdout == 'a -r-> "\\u001b[2J"\n'


def test_a_pattern_keeps_its_variables(command, tmp_path):
    source, target = tmp_path / "p.tsv", tmp_path / "p.txt"
    source.write_text("?who\tis-in\t$room\n")
    assert "pass --pattern" in command("convert", source, target).stderr
    assert command("convert", source, target, "--pattern").exit_code == 0
    assert read_pattern(target) == Pattern.parse("?who -is-in-> $room")


def test_bad_input_exits_with_2(command, tmp_path):
    source = tmp_path / "a.txt"
    source.write_text("a -> b")
    for words, message in [
        ([tmp_path / "absent.tsv"], "cannot read"),
        ([source, tmp_path / "absent/b.tsv"], "cannot write"),
        ([source, tmp_path / "b.tsv", "--to", "csv"], "--to is for standard output"),
    ]:
        result = command("convert", *words)
        assert result.exit_code == 2
        assert message in result.stderr

import pickle

import pytest

import quintet
from quintet import Bot, Template

ANN = {"nick": "ann", "channel": "#tea"}


def test_a_command_gets_its_line():
    lines = []
    bot = Bot(commands={"!LG": lambda line: lines.append(line) or "done"})
    assert bot.answer('!lg * k="an  orc"', ANN) == "done"
    assert bot.answer("!lg", {"nick": "bob", "channel": "msg"}) == "done"
    first, private = lines
    assert (first.name, first.rest, first.words[0]) == ("!lg", '* k="an  orc"', "*")
    assert (first.nick, first.channel, first.read_only) == ("ann", "#tea", False)
    assert private.read_only


def test_a_command_s_exception_is_the_error_and_its_cause():
    def fail(line):
        raise (TimeoutError if line.words else LookupError)("no games")

    bot = Bot(commands={"!lg": fail})
    with pytest.raises(quintet.TemplateError) as raised:
        bot.answer("!lg")
    assert raised.value.message == "no games" and isinstance(raised.value.__cause__, LookupError)
    assert bot.answer("$(try (!lg) $err!)") == "no games"
    with pytest.raises(quintet.LimitError):
        bot.answer("$(try (!lg slow) caught)")


def test_templates_share_a_bot_s_files(tmp_path):
    (tmp_path / "nicks").write_text("ann annie anna\n")
    files = {name: tmp_path / name for name in ("learndb", "userdb", "nicks")}
    bot = Bot(**files)
    bot.answer("!fn double (x) $(* $x 2)", ANN)
    bot.answer("$(ldb-add yak beast)", ANN)
    source = "$(double 2) $(ldb-at yak) $(join + (nick-aliases ann))"
    template = pickle.loads(pickle.dumps(Template(source, "sequell", read_only=True, **files)))
    assert template.render() == "4 yak[1/1]: beast annie+anna"
    with pytest.raises(quintet.Error):
        Bot(read_only=True, **files).answer("$(ldb-add yak again)", ANN)
    assert bot.answer("$(ldb-size yak)") == "1"


def test_access_lists_hold(tmp_path):
    bot = Bot(learndb=tmp_path / "learn.db", trust_relays=True)
    bot.answer("$(ldb-add :acl:db:rules 'DENY:bob *')", ANN)
    with pytest.raises(quintet.TemplateError, match="permission denied"):
        bot.answer("$(ldb-add rules Anything)", ANN | {"nick": "bob"})
    assert bot.answer("!RELAY -nick cy $(ldb-add rules Kindness)", ANN) == "1\n"


def test_read_only_creates_nothing(tmp_path):
    for name in ("learndb", "userdb"):
        with pytest.raises((OSError, quintet.Error), match="gone.db"):
            Bot(read_only=True, **{name: tmp_path / "gone.db"})
    assert not list(tmp_path.iterdir())


def test_unfit_data_is_named():
    with pytest.raises(TypeError, match=r"data\['nick'\] is of the type object"):
        Bot().answer(".echo $nick", {"nick": object()})

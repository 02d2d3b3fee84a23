import errno
import gc
import pickle
import sys
import threading
import time
import weakref
from decimal import Decimal

import pytest

import quintet
from quintet import Template, TemplateSet


@quintet.pure
def double(number: int) -> int:
    return 2 * number


def fail(*_):
    raise KeyError("no such boat")


def test_a_set_reloads_what_has_changed(tmp_path):
    (tmp_path / "page.omega").write_text("$include{head}$field{a}")
    (tmp_path / "head").write_text("old ")
    fixed, reloading = TemplateSet(tmp_path), TemplateSet(tmp_path, reload=True)
    assert fixed.render("page.omega", {"a": 1}) == "old 1"
    assert reloading.get("page.omega") is reloading.get("page.omega")
    (tmp_path / "head").write_text("new ")
    assert [it.render("page.omega", {"a": 2}) for it in (fixed, reloading)] == ["old 2", "new 2"]
    with pytest.raises(ValueError, match="names no dialect"):
        fixed.get("head")
    for name in ("gone.omega", "../page.omega"):
        with pytest.raises(FileNotFoundError) as raised:
            fixed.get(name)
        assert (raised.value.errno, raised.value.filename) == (errno.ENOENT, name)


def test_threads_share_a_set_with_a_loader():
    def load(name):
        time.sleep(0.001)
        return f"{name}:$field{{a}}"

    templates, pages = TemplateSet(dialect="omega", loader=load, reload=True), []

    def work():
        pages.append([templates.render(f"t{number}", {"a": 1}) for number in range(20)])

    threads = [threading.Thread(target=work, daemon=True) for _ in range(4)]
    [thread.start() for thread in threads]
    [thread.join(60) for thread in threads]
    assert pages == [[f"t{number}:1" for number in range(20)]] * 4


def test_a_loader_s_exception_is_the_cause():
    with pytest.raises(OSError, match="no such boat") as raised:
        TemplateSet(loader=fail).get("a.omega")
    assert isinstance(raised.value.__cause__, KeyError)
    with pytest.raises(quintet.TemplateError, match="no such boat") as raised:
        Template("$include{$field{a}}", "omega", loader=fail).render({"a": "head"})
    assert isinstance(raised.value.__cause__, KeyError)


def test_a_bundle_is_listed_and_is_a_set(command, tmp_path):
    (tmp_path / "a.omega").write_text("A$field{n}")
    (tmp_path / "b.sigmath").write_text("B{{ $n }}")
    command("compile", "-o", "site.qb", "a.omega", "b.sigmath", cwd=tmp_path, check=True)
    assert quintet.list_bundle(tmp_path / "site.qb") == ["a.omega", "b.sigmath"]
    templates = TemplateSet.from_bundle(tmp_path / "site.qb", fields={"n": "x.y"})
    assert templates.render("b.sigmath", {"x": {"y": 1}}) == "B1"


@pytest.mark.parametrize("engine", ["vm", "jit"])
@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("omega", "$f{$field{a}}"),
        ("sigmath", "{{ f($a) }}"),
        ("slicc", "`f( a )`"),
        ("sequell", "$(f $a)"),
        ("thalassa", "%[f|%a%]"),
    ],
)
def test_every_dialect_calls_functions(dialect, source, engine):
    template = Template(source, dialect, functions={"f": double}, engine=engine)
    assert pickle.loads(pickle.dumps(template)).render({"a": "21"}) == "42"
    template = Template(source, dialect, functions={"f": fail}, engine=engine)
    for render in (template.render, lambda it: template.render_batch([it] * 20_000, threads=2)):
        with pytest.raises(quintet.TemplateError, match="no such boat") as raised:
            render({"a": 1})
        assert isinstance(raised.value.__cause__, KeyError)


def test_annotations_say_what_a_function_gets():
    def show(plain, count: "int", items: list[float], flag: bool, spare: str | None = "-"):
        return repr((plain, count, items, flag, spare))

    def render(source, dialect="omega", **data):
        return Template(source, dialect, functions={"show": show, "same": lambda it: it}).render(
            data
        )

    assert render("$show{1,2,$field{a},x}", a=[1, 2.5]) == "('1', 2, [1.0, 2.5], True, '-')"
    assert render("$show{,2,,,}") == "('', 2, [], False, None)"
    assert render("$(elt b (same $a))", "sequell", a={"b": 7}) == "7"
    with pytest.raises(quintet.TemplateError, match="argument 2.*expected an int"):
        render("$show{1,2.5,,}")
    with pytest.raises(quintet.TemplateError, match="arguments"):
        render("$show{1}")


def test_a_result_is_read_as_a_record_s_value_is():
    template = Template("{{ f() }}", "sigmath", functions={"f": lambda: Decimal("12.50")})
    assert template.render() == "12.50"
    with pytest.raises(quintet.TemplateError, match="its result is of the type object"):
        Template("{{ f() }}", "sigmath", functions={"f": lambda: object()}).render()


@pytest.mark.parametrize(("mark", "calls"), [(quintet.pure, 1), (lambda it: it, 3)])
def test_only_a_pure_function_is_called_ahead(mark, calls):
    seen = []
    source = "{{ f(1) }}"
    template = Template(source, "sigmath", functions={"f": mark(lambda it: seen.append(it) or it)})
    assert [template.render() for _ in range(3)] == ["1"] * 3 and len(seen) == calls


def test_a_long_render_calls_a_function_once():
    seen = []
    source = "$f{}$length{$map{$range{1,$field{n}},$add{$_,1}}}"
    template = Template(source, "omega", functions={"f": seen.append})
    assert [template.render({"n": n}) for n in (1, 1, 200_000)] == ["1", "1", "200000"]
    assert len(seen) == 3


def test_a_template_cannot_catch_ctrl_c():
    def interrupt():
        raise KeyboardInterrupt

    functions = {"stop": interrupt, "fail": fail}
    assert Template("$(try (fail) caught)", "sequell", functions=functions).render() == "caught"
    with pytest.raises(KeyboardInterrupt):
        Template("$(try (stop) caught)", "sequell", functions=functions).render()


def test_a_function_may_render_and_may_recurse_without_end():
    template = Template("$f{}", "omega", functions={"f": lambda _: template.render()})
    with pytest.raises((quintet.Error, RecursionError)):
        template.render()


def test_an_object_whose_method_is_a_function_is_collected():
    class Page:
        def __init__(self):
            self.template = Template("$f{x}", "omega", functions={"f": self.shout})

        def shout(self, text):
            return text.upper()

    page = weakref.ref(kept := Page())
    gc.collect()
    assert kept.template.render() == "X"
    del kept
    gc.collect()
    assert page() is None


def test_globals_strictness_and_the_zone_survive_a_pickle():
    options = {"globals": {"site": {"name": "Atlas"}}, "strict": True, "timezone": "Asia/Tokyo"}
    template = Template("$field{site.name} $date{$field{t},%R}", "omega", **options)
    template = pickle.loads(pickle.dumps(template))
    assert template.render({"t": 0}, params={"q": 1}) == "Atlas 09:00"
    assert template.render_batch([{"t": 60}]).to_pylist() == ["Atlas 09:01"]
    with pytest.raises(quintet.TemplateError, match="no field `t`"):
        template.render({})


def test_check_finds_errors_and_warnings():
    error, warning = quintet.check("$if{,$feild{a}}\n $cgi{q}", "omega", name="page")
    assert (error.kind, error.file, error.line, error.column) == ("error", "page", 1, 6)
    assert "feild" in error.message and "$field" in error.help and "page:1:6" in str(error)
    assert (warning.kind, warning.line, warning.column) == ("unescaped-output", 2, 2)
    assert quintet.check("$html{$f{1}}", "omega", functions={"f": double}) == []


def test_messages_name_keywords_and_files():
    with pytest.raises(quintet.LimitError, match=r'limits\["steps"\] sets') as raised:
        Template("$map{$range{1,$field{n}},x}", "omega", limits={"steps": 99}).render({"n": 999})
    assert raised.value.limit == "steps"
    with pytest.raises(quintet.TemplateError, match="root="):
        Template("$include{head}", "omega").render()
    for make in (lambda it: Template.from_file(it), lambda it: Template("", "omega", root=it)):
        with pytest.raises(FileNotFoundError) as raised:
            make("/no/such.omega")
        assert (raised.value.errno, raised.value.filename) == (errno.ENOENT, "/no/such.omega")


def turns_during(work):
    """How often another thread runs, when none is made to give way."""
    turns, is_done, interval = 0, False, sys.getswitchinterval()

    def count():
        nonlocal turns
        while not is_done:
            turns += 1
            time.sleep(0.0001)

    sys.setswitchinterval(1000)
    (thread := threading.Thread(target=count)).start()
    try:
        before = turns
        work()
        return turns - before
    finally:
        is_done = True
        sys.setswitchinterval(interval)
        thread.join()


def test_a_short_render_keeps_the_lock_and_a_long_one_lets_it_go():
    template = Template("$length{$map{$range{1,$field{n}},$add{$_,1}}}", "omega", engine="vm")
    assert turns_during(lambda: [template.render({"n": 5}) for _ in range(3000)]) == 0
    assert turns_during(lambda: template.render({"n": 500_000})) > 0

//! Templates by name, and files from a loader.

use std::io::ErrorKind::NotFound;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use quintet::{Bundle, Compiler, Dialect, Host, TemplateSet};

use crate::common::Sandbox;

fn omega() -> Compiler {
    Compiler::new(Dialect::Omega)
}

#[test]
fn a_change_to_a_template_or_to_what_it_includes_is_seen_only_with_reloading() {
    let site = Sandbox::new();
    site.write("pages/a.omega", "\u{FEFF}a $include{part} $include{later,none}").write("part", "1");
    let [fixed, live] = [false, true]
        .map(|it| TemplateSet::from_directory(omega(), site.path("")).unwrap().reload(it));
    let pages = || [&fixed, &live].map(|set| set.render("pages/a.omega", &()).unwrap());
    assert_eq!(pages(), ["a 1 none", "a 1 none"]);
    for (file, text, page) in
        [("part", "2", "a 2 none"), ("later", "3", "a 2 3"), ("pages/a.omega", "b", "b")]
    {
        site.write(file, text);
        assert_eq!(pages()[1], page);
    }
    assert!(pages()[0].starts_with("a 1 "));
    std::fs::remove_file(site.path("pages/a.omega")).unwrap();
    assert_eq!(live.get("pages/a.omega").unwrap_err().io_error().unwrap().kind(), NotFound);
}

#[test]
fn an_extension_gives_the_dialect_and_a_mistake_can_be_fixed() {
    let site = Sandbox::new();
    site.write("sum.sigmath", "{{ 1 + }}").write("page.html", "$add{1,1}");
    let set = TemplateSet::from_directory(omega(), site.path("")).unwrap();
    assert_eq!(set.get("sum.sigmath").unwrap_err().place().unwrap().file, "sum.sigmath");
    site.write("sum.sigmath", "{{ 1 + 2 }}");
    assert_eq!(["sum.sigmath", "page.html"].map(|name| set.render(name, &()).unwrap()), ["3", "2"]);
    for name in ["./page.html", "x/../page.html", "/page.html", "../page.html", "", "other"] {
        assert_eq!(set.get(name).unwrap_err().io_error().unwrap().kind(), NotFound, "{name}");
    }
}

#[test]
fn threads_share_one_compilation() {
    let loads = Arc::new(AtomicUsize::new(0));
    let counter = loads.clone();
    let host = Host::new()
        .loader(move |name| Ok(Some(format!("{name}{}", counter.fetch_add(1, Relaxed)))));
    let set = TemplateSet::new(omega().host(host));
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert_eq!(set.render("page", &()).unwrap(), "page0"));
        }
    });
    assert_eq!(loads.load(Relaxed), 1);
}

#[test]
fn a_loader_serves_computed_includes_and_never_sees_a_name_that_climbs() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = asked.clone();
    let host = Host::new().loader(move |name| {
        log.lock().unwrap().push(name.to_owned());
        assert_ne!(name, "panics");
        Ok((name == "a/b").then_some("$upper{found}"))
    });
    let template = omega().host(host).compile("t", "$include{$field{name},none}").unwrap();
    let page = |name: &str| template.render_to_string(&serde_json::json!({"name": name})).unwrap();
    assert_eq!(["a/b", "c", "a/../../b", "panics"].map(page), ["FOUND", "none", "none", "none"]);
    assert_eq!(*asked.lock().unwrap(), ["a/b", "c", "panics"]);
}

#[test]
fn a_bundle_is_a_set() {
    let bundle = Bundle::new(&[omega().compile("page.omega", "$cgi{q}").unwrap()]).unwrap();
    let set = TemplateSet::from_bundle(bundle.host(Host::new().param("q", "x")));
    assert_eq!(set.render("page", &()).unwrap(), "x");
    let error = set.get("pgae.omega").unwrap_err();
    assert_eq!(
        (error.io_error().unwrap().kind(), error.help()),
        (NotFound, Some("did you mean page.omega?"))
    );
}

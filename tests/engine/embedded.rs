//! Builds the example in `examples/embedded`, as it is and with mistakes in a template.

use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn the_example_runs_and_a_mistake_fails_its_build() {
    let (root, copy) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("embedded"),
    );
    let write = |name: &str, text: &str| {
        fs::create_dir_all(copy.join(name).parent().unwrap()).unwrap();
        fs::write(copy.join(name), text).unwrap();
    };
    let original =
        |name: &str| fs::read_to_string(root.join("examples/embedded").join(name)).unwrap();
    for name in ["build.rs", "src/main.rs", "templates/greeting.omega", "templates/heading.inc"] {
        write(name, &original(name));
    }
    // Without debug information, the build script and the program share one build of quintet,
    // and many of the tests' own dependencies.
    let manifest = original("Cargo.toml").replace("\"../..\"", &format!("{root:?}"));
    write(
        "Cargo.toml",
        &(manifest + "[workspace]\n[profile.dev]\ndebug = false\nincremental = false\n"),
    );
    fs::copy(root.join("Cargo.lock"), copy.join("Cargo.lock")).unwrap();
    let cargo_run = || {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["run", "--quiet", "--offline", "--target-dir"])
            .arg(concat!(env!("CARGO_TARGET_TMPDIR"), "/.."))
            .current_dir(&copy)
            .output()
            .unwrap()
    };

    let run = cargo_run();
    let page = String::from_utf8_lossy(&run.stdout);
    assert_eq!(
        page,
        "<h1>Welcome</h1>\n<p>Hello, Ann &amp; Bo.</p>\n",
        "{}",
        String::from_utf8_lossy(&run.stderr)
    );

    write("templates/greeting.omega", "$if{,$feild{name}}\n$sub{1}");
    let run = cargo_run();
    let diagnostics = String::from_utf8_lossy(&run.stderr);
    assert!(!run.status.success());
    for part in
        ["templates/greeting.omega:1:6", "did you mean `$field`?", "templates/greeting.omega:2:1"]
    {
        assert!(diagnostics.contains(part), "{diagnostics}");
    }
}

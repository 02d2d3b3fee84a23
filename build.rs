//! Finds libxapian and compiles the bridge to it, if the `xapian` feature is on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(xapian_2)");
    #[cfg(feature = "xapian")]
    xapian::build();
}

#[cfg(feature = "xapian")]
mod xapian {
    use std::env;
    use std::ffi::OsString;
    use std::process::Command;

    const SOURCES: &str = "src/omega_site/xapian";

    /// What it takes to build against one installation.
    struct Library {
        version: String,
        compiler_flags: String,
        linker_flags: String,
    }

    pub fn build() {
        for file in [
            "bridge.rs",
            "engine.cc",
            "engine.h",
            "exclusive_or.h",
            "matcher.h",
            "stems.h",
            "weights.h",
        ] {
            println!("cargo::rerun-if-changed={SOURCES}/{file}");
        }
        let library = find();
        println!("cargo::rustc-env=QUINTET_XAPIAN_VERSION={}", library.version);
        if !library.version.starts_with("1.4") {
            println!("cargo::rustc-cfg=xapian_2");
        }
        let mut build = cxx_build::bridge(format!("{SOURCES}/bridge.rs"));
        build.file(format!("{SOURCES}/engine.cc")).std("c++17").debug(false);
        build.flags(library.compiler_flags.split_whitespace()).compile("quintet-xapian");
        link(&library.linker_flags);
        // Relocating its tables would take a tenth of each request's time.
        let is_gnu_linux = env::var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu"));
        if is_gnu_linux && variable("QUINTET_OMEGA_PIE").is_none() {
            println!("cargo::rustc-link-arg-bin=quintet-omega=-no-pie");
        }
    }

    /// An installation that the environment points to comes before the system's.
    fn find() -> Library {
        let prefers_pkg_config = variable("PKG_CONFIG_PATH").is_some();
        if let Some(program) = variable("XAPIAN_CONFIG") {
            return from_xapian_config(&program)
                .unwrap_or_else(|| panic!("XAPIAN_CONFIG is {program:?}, which does not run"));
        }
        let preferred = prefers_pkg_config.then(from_pkg_config).flatten();
        preferred.or_else(|| from_xapian_config(&"xapian-config".into())).or_else(from_pkg_config).expect(
            "libxapian was not found: install libxapian-dev, or set XAPIAN_CONFIG to its xapian-config",
        )
    }

    fn from_xapian_config(program: &OsString) -> Option<Library> {
        let ask = |flag| output(Command::new(program).arg(flag));
        Some(Library {
            version: ask("--version")?.rsplit(' ').next()?.into(),
            compiler_flags: ask("--cxxflags")?,
            linker_flags: ask("--libs")?,
        })
    }

    fn from_pkg_config() -> Option<Library> {
        let program = variable("PKG_CONFIG").unwrap_or("pkg-config".into());
        let ask = |flag| output(Command::new(&program).args([flag, "xapian-core"]));
        Some(Library {
            version: ask("--modversion")?,
            compiler_flags: ask("--cflags")?,
            linker_flags: ask("--libs")?,
        })
    }

    fn link(flags: &str) {
        for flag in flags.split_whitespace() {
            if let Some(name) = flag.strip_prefix("-l") {
                println!("cargo::rustc-link-lib={name}");
            } else if let Some(directory) = flag.strip_prefix("-L") {
                println!("cargo::rustc-link-search=native={directory}");
                // A web server starts its CGI programs with no LD_LIBRARY_PATH.
                if !directory.starts_with("/usr/lib") {
                    println!("cargo::rustc-link-arg=-Wl,-rpath,{directory}");
                }
            }
        }
    }

    fn variable(name: &str) -> Option<OsString> {
        println!("cargo::rerun-if-env-changed={name}");
        env::var_os(name).filter(|value| !value.is_empty())
    }

    fn output(command: &mut Command) -> Option<String> {
        let output = command.output().ok().filter(|output| output.status.success())?;
        Some(String::from_utf8(output.stdout).ok()?.trim().into())
    }
}

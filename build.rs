//! Compiles the bridge to libxapian, if the `xapian` feature is on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "xapian")]
    {
        for file in ["bridge.rs", "engine.h", "engine.cc", "stems.h"] {
            println!("cargo::rerun-if-changed=src/omega_site/xapian/{file}");
        }
        let mut build = cxx_build::bridge("src/omega_site/xapian/bridge.rs");
        build
            .file("src/omega_site/xapian/engine.cc")
            .std("c++17")
            .debug(false)
            .compile("quintet-xapian");
        println!("cargo::rustc-link-lib=xapian");
        // Relocating its tables would take a tenth of each request's time.
        println!("cargo::rerun-if-env-changed=QUINTET_OMEGA_PIE");
        let is_gnu_linux =
            std::env::var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu"));
        if is_gnu_linux && std::env::var_os("QUINTET_OMEGA_PIE").is_none() {
            println!("cargo::rustc-link-arg-bin=quintet-omega=-no-pie");
        }
    }
}

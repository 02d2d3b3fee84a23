//! Compiles the bridge to libxapian, if the `xapian` feature is on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "xapian")]
    {
        for file in ["bridge.rs", "engine.h", "engine.cc", "stems.h"] {
            println!("cargo::rerun-if-changed=src/xapian/{file}");
        }
        let mut build = cxx_build::bridge("src/xapian/bridge.rs");
        build.file("src/xapian/engine.cc").std("c++17").debug(false).compile("quintet-xapian");
        println!("cargo::rustc-link-lib=xapian");
    }
}

//! Compiling templates in a build script, and embedding them in the binary.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::sources::TemplateFile;
use crate::bundle::Bundle;
use crate::check::{Report, are_parts};
use crate::engine::Compiler;
use crate::host::Host;

/// For `build.rs`: checks and compiles the templates under `directory`, for
/// [`include_bundle!`](crate::include_bundle) to embed as `name`.
///
/// Includes are read from the host's root, or from `directory` if it has none. A mistake in any
/// template fails the build with its diagnostic, and Cargo runs the script again when anything
/// under `directory` changes. For the host's own root and ini files, print `cargo::rerun-if-changed`
/// yourself.
///
/// ```no_run
/// quintet::build_bundle("site", "templates", quintet::Host::new());
/// ```
pub fn build_bundle(name: &str, directory: impl AsRef<Path>, host: Host) {
    let directory = directory.as_ref();
    println!("cargo::rerun-if-changed={}", directory.display());
    let errors = build(name, directory, host).unwrap_or_else(|error| vec![error]);
    for error in errors {
        let diagnostic = error.to_string();
        // Cargo puts its own `error:` before each line.
        diagnostic
            .trim_start_matches("error: ")
            .lines()
            .for_each(|line| println!("cargo::error={line}"));
    }
}

/// Gives the templates' mistakes, and writes the bundle if there are none.
fn build(name: &str, directory: &Path, host: Host) -> Result<Vec<Error>> {
    let host = if host.0.files.is_some() { host } else { host.root(directory)? };
    let files = TemplateFile::find(&[directory], None)?;
    let compiler = Compiler::new(files[0].dialect).host(host);
    let check = |file: &TemplateFile| {
        Compiler { dialect: file.dialect, ..compiler.clone() }.check_file(&file.path)
    };
    let mistakes = mistakes_of_pages(&files, files.iter().map(check).collect());
    if mistakes.is_empty() {
        let unset =
            || Error::io("cannot place the bundle", std::io::Error::other("OUT_DIR is not set"));
        let path = PathBuf::from(std::env::var_os("OUT_DIR").ok_or_else(unset)?)
            .join(format!("{name}.qb"));
        let bundle = Bundle::compile(&compiler, &files)?;
        std::fs::write(&path, bundle.as_bytes())
            .map_err(|error| Error::unwritable(path.display(), error))?;
    }
    Ok(mistakes)
}

fn mistakes_of_pages(files: &[TemplateFile], reports: Vec<Report>) -> Vec<Error> {
    let includes = files.iter().zip(&reports);
    let includes: Vec<_> =
        includes.map(|(file, it)| (&*file.name, it.includes().collect())).collect();
    let pages = are_parts(&includes).into_iter().zip(reports).filter(|(is_part, _)| !is_part);
    pages.flat_map(|(_, report)| report.into_errors()).collect()
}

/// Embeds the bundle that [`build_bundle`] made under this name, and gives a
/// [`Result`](crate::Result) of the [`Bundle`](crate::Bundle).
///
/// ```ignore
/// let page = quintet::include_bundle!("site")?.template("page.omega")?;
/// ```
#[macro_export]
macro_rules! include_bundle {
    ($name:literal) => {
        $crate::Bundle::from_bytes(&::core::include_bytes!(::core::concat!(::core::env!("OUT_DIR"), "/", $name, ".qb"))[..])
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_included_file_may_use_its_pages_macros() {
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("page.omega"), "$def{m,x}$include{a.omega}").unwrap();
        std::fs::write(directory.path().join("a.omega"), "$m $nosuch").unwrap();
        let mistakes = build("site", directory.path(), Host::new()).unwrap();
        assert!(mistakes.iter().map(Error::message).eq(["Unknown function 'nosuch'"]));
    }
}

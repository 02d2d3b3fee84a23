//! What `check` does only in a build that has Xapian.

use std::path::Path;

use super::Subject;
use crate::base::command::Done;
use crate::host::Host;

#[cfg(feature = "xapian")]
pub fn check(config: &Path) -> Done<Subject> {
    use super::Checked;
    use crate::omega_site::cgi::Config;
    use crate::omega_site::cgi::survey::Survey;

    let Survey { compiler, template_dir, templates, layout } = Survey::new(Config::read(config)?)?;
    let checked =
        |path, report| Checked { path, dialect: compiler.dialect, report, is_part: false };
    let templates = templates.iter().map(|path| checked(path.clone(), compiler.check_file(path)));
    Ok(Subject {
        templates: templates.collect(),
        root: Some(template_dir),
        site: Some(checked(config.into(), layout)),
    })
}

#[cfg(not(feature = "xapian"))]
pub fn check(_: &Path) -> Done<Subject> {
    Err(crate::cli::flags::database::lacks_xapian("--config"))
}

/// Lets the check compare options with the Xapian that is linked.
#[cfg(feature = "xapian")]
pub fn with_library(mut host: Host) -> Host {
    crate::omega_site::describe_library(&mut host);
    host
}

#[cfg(not(feature = "xapian"))]
pub fn with_library(host: Host) -> Host {
    host
}

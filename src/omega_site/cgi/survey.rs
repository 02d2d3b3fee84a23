//! What `quintet check --config` needs to know of a site.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quintet_vm::Fault;
use quintet_vm::dialects::omega::files::path_in_root;
use walkdir::WalkDir;

use super::{Config, database_names};
use crate::base::dialect::Dialect;
use crate::base::error::{Error, Result};
use crate::check::Report;
use crate::engine::Compiler;
use crate::host::{Directory, Host};
use crate::omega_site::xapian::describe_library;

/// How the names of editors' and package managers' spare copies end.
const SPARE_ENDINGS: [&str; 10] = [
    "~",
    "#",
    ".bak",
    ".orig",
    ".dpkg-dist",
    ".dpkg-new",
    ".dpkg-old",
    ".rpmnew",
    ".rpmsave",
    ".swp",
];

pub struct Survey {
    /// One that compiles as the site does.
    pub compiler: Compiler,
    pub template_dir: PathBuf,
    pub templates: Vec<PathBuf>,
    /// What is missing or will not open.
    pub layout: Report,
}

impl Survey {
    pub fn new(config: Config) -> Result<Self> {
        let directory = &config.template_dir;
        directory.read_dir().map_err(|error| {
            Error::unreadable(format_args!("the template_dir {}", directory.display()), error)
        })?;
        let mut doubts = Vec::new();
        let mut templates = Vec::new();
        let entries = WalkDir::new(directory).min_depth(1).follow_links(true).sort_by_file_name();
        for entry in entries.into_iter().filter_entry(|entry| may_be_template(entry.path())) {
            match entry {
                Ok(entry) if entry.file_type().is_file() => templates.push(entry.into_path()),
                Ok(_) => {}
                Err(error) => doubts.push(format!("a template cannot be reached: {error}")),
            }
        }
        doubts.extend(missing_defaults(&config));
        let mut host = Host::new();
        describe_library(&mut host);
        host.0.files = Some(Arc::new(Directory(directory.clone())));
        Ok(Self {
            compiler: Compiler::new(Dialect::Omega).host(host).limits(config.limits),
            template_dir: config.template_dir,
            templates,
            layout: Report::on_site(doubts.into_iter().map(|doubt| *Fault::new(doubt))),
        })
    }
}

/// A request can name any file, but hidden ones, spare copies and a page's assets are not meant for
/// that. One that a template includes is still checked, with that template.
fn may_be_template(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_asset = mime_guess::from_path(path).first_raw().is_some_and(|media| {
        ["image/", "font/", "text/css"].iter().any(|start| media.starts_with(start))
            || media.ends_with("javascript")
    });
    !is_asset && !name.starts_with('.') && !SPARE_ENDINGS.iter().any(|end| name.ends_with(end))
}

fn missing_defaults(config: &Config) -> Vec<String> {
    let mut doubts = Vec::new();
    let templates = Directory(config.template_dir.clone());
    let template = path_in_root(&config.default_template).and_then(|name| templates.path_of(name));
    if !template.is_ok_and(|path| path.is_file()) {
        let name = String::from_utf8_lossy(&config.default_template);
        doubts.push(format!("the default_template `{name}` is not in {}", templates.0.display()));
    }
    let databases = Directory(config.database_dir.clone());
    let names = database_names([&*config.default_db].into_iter());
    if let Err(error) = Host::new().xapian(names.iter().flat_map(|name| databases.path_of(name))) {
        doubts.push(format!("the default_db fails: {}", error.message()));
    }
    if !config.log_dir.is_dir() {
        let path = config.log_dir.display();
        doubts.push(format!("the log_dir {path} is no directory, so `$log` writes nothing"));
    }
    doubts
}

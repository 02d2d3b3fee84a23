//! Which template to use, and how to compile it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use super::CompilerFlags;
use crate::base::command::{Done, Failure, warn};
use crate::bundle::Bundle;
use crate::engine::Template;

#[derive(Args)]
pub struct TemplateFlags {
    /// The template's file, whose extension names the dialect, or a bundle
    #[arg(value_name = "TEMPLATE", required_unless_present = "inline")]
    template: Option<PathBuf>,
    /// The template's text, instead of a file
    ///
    /// The dialect must then be given too. Example: -d omega -e 'Hello $cgi{name}'
    #[arg(short = 'e', long, value_name = "TEXT", allow_hyphen_values = true)]
    inline: Option<OsString>,
    /// Which template of the bundle, if it holds several
    ///
    /// The extension and leading directories may be left out. Example: site.qb --entry row
    #[arg(long, value_name = "NAME", conflicts_with = "inline")]
    entry: Option<String>,
    #[command(flatten)]
    compiler: CompilerFlags,
}

impl TemplateFlags {
    /// With `-e`, the first path on the command line is not the template.
    pub fn take_spare_path(&mut self) -> Option<PathBuf> {
        self.template.take_if(|_| self.inline.is_some())
    }

    pub fn compile(&self) -> Done<Template> {
        let template = self.compile_or_load()?;
        if let Some(why) = template.why_not_native() {
            warn(format_args!("the VM renders {}, because {why}", template.name()));
        }
        for source in &template.0.program.module().sources {
            if let Err(error) = str::from_utf8(&source.text) {
                let line =
                    1 + memchr::memchr_iter(b'\n', &source.text[..error.valid_up_to()]).count();
                warn(format_args!(
                    "line {line} of {} is not UTF-8, so its bytes are written as they are among text \
                     that is; if it is in Windows-1252 or the like, save it as UTF-8",
                    source.name
                ));
            }
        }
        Ok(template)
    }

    fn compile_or_load(&self) -> Done<Template> {
        match (&self.template, &self.inline) {
            (Some(path), None) if Bundle::is_at(path) => {
                let template = self.load(path)?.with_fields(self.compiler.fields());
                self.compiler.check_fits(&template).map(|()| template)
            }
            (Some(path), None) if self.entry.is_some() => Err(Failure::Usage(format!(
                "--entry is for bundles, and {} is not one",
                path.display()
            ))),
            (Some(path), None) => Ok(self.compiler.build(Some(path))?.compile_file(path)?),
            (None, Some(text)) => {
                Ok(self.compiler.build(None)?.compile("<inline>", text.as_encoded_bytes())?)
            }
            _ => Err(Failure::Usage("give either a template's file or -e, not both".into())),
        }
    }

    fn load(&self, path: &Path) -> Done<Template> {
        let bundle = self.compiler.apply_to(Bundle::open(path)?)?;
        let names: Vec<_> = bundle.names().take(4).collect();
        match (&self.entry, names.as_slice()) {
            (Some(name), _) => Ok(bundle.template(held_name(&bundle, name))?),
            (None, [only]) => Ok(bundle.template(only)?),
            (None, _) => Err(Failure::Usage(format!(
                "{} holds {} templates: choose one with --entry, such as {}",
                path.display(),
                bundle.names().len(),
                names.join(", ")
            ))),
        }
    }
}

/// The name of the one template whose source `wanted` may be the path of, or else `wanted`.
fn held_name<'b>(bundle: &'b Bundle, wanted: &'b str) -> &'b str {
    let ends = |longer: &str, shorter: &str| Path::new(longer).ends_with(shorter);
    match Vec::from_iter(bundle.names().filter(|name| ends(wanted, name)))[..] {
        [name] if !bundle.names().any(|name| ends(name, wanted)) => {
            warn(format_args!("the bundle has no {wanted}, so {name} is taken for it"));
            name
        }
        _ => wanted,
    }
}

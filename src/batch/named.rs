//! A template whose renders are files, and the template of their names.

use quintet_compiler::settings::EscapeXml;
use quintet_vm::host::NumberedPages;

use super::companion::widened;
use crate::base::error::Result;
use crate::engine::Template;

/// A template, with a second one that gives each render a file name. See
/// [`Batch::run_to_directory`](crate::Batch::run_to_directory).
#[derive(Clone, Debug)]
pub struct NamedTemplate {
    /// Its records have the name's fields too, so that each is read once.
    page: Template,
    pub(super) name: Template,
}

impl NamedTemplate {
    /// Compiles `name` in the dialect and with the settings of `template`, except that a name is
    /// never escaped for XML. In both, Thalassa's index macros count the records from 0, unless
    /// the host has a parameter `idx`.
    pub fn new(template: &Template, name: impl AsRef<[u8]>) -> Result<Self> {
        let mut host = template.compiler().original_host()?;
        host.0.provide(NumberedPages);
        let compiler = template.compiler().clone().host(host.clone());
        host.0.provide(EscapeXml(false));
        let name = compiler.clone().host(host).compile("<name>", name)?;
        Ok(Self { page: widened(template, compiler, &[&name])?, name })
    }

    /// The template to make the [`Batch`](crate::Batch) and any [`Records`](crate::Records) for.
    pub fn template(&self) -> &Template {
        &self.page
    }
}

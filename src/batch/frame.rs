//! What comes before the first record of each output, and after the last.

use super::companion::widened;
use crate::base::engine::Engine;
use crate::base::error::Result;
use crate::engine::Template;

/// Two templates that [`Batch::frame`](crate::Batch::frame) writes around the records of each
/// output. The first sees the fields of the output's first record, and `_part`. The second sees
/// those of its last, `_part`, `_count` and `_more`.
///
/// ```
/// use quintet::{Batch, Dialect, Frame, Input, Template};
///
/// let item = Template::compile(Dialect::Omega, "<li>$field{tree}")?;
/// let frame = Frame::new(&item, "<ul>", "</ul>$field{_count} trees")?;
/// let trees = Input::reader("trees", &b"{\"tree\": \"ash\"}\n{\"tree\": \"elm\"}"[..]);
/// let mut page = Vec::new();
/// Batch::new(frame.template()).frame(&frame).run([trees], &mut page)?;
/// assert_eq!(page, b"<ul><li>ash<li>elm</ul>2 trees");
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Frame {
    page: Template,
    pub(super) begin: Option<Template>,
    pub(super) end: Option<Template>,
}

impl Frame {
    /// Compiles `begin` and `end` in the dialect and with the settings of `template`. Either may be
    /// empty.
    pub fn new(
        template: &Template,
        begin: impl AsRef<[u8]>,
        end: impl AsRef<[u8]>,
    ) -> Result<Self> {
        Self::named(template, ("<begin>", begin.as_ref()), ("<end>", end.as_ref()))
    }

    /// Each source comes with what errors call it. It is public for the Python binding.
    #[doc(hidden)]
    pub fn named(template: &Template, begin: (&str, &[u8]), end: (&str, &[u8])) -> Result<Self> {
        let compiler = template.compiler().clone().host(template.compiler().original_host()?);
        // They run too seldom to repay native code.
        let seldom = compiler.clone().engine(Engine::Vm);
        let compile = |(name, source): (&str, &[u8])| {
            (!source.is_empty()).then(|| seldom.compile(name, source)).transpose()
        };
        let (begin, end) = (compile(begin)?, compile(end)?);
        let companions = Vec::from_iter(begin.iter().chain(&end));
        Ok(Self { page: widened(template, compiler, &companions)?, begin, end })
    }

    /// The template to make the [`Batch`](crate::Batch), a [`NamedTemplate`](crate::NamedTemplate)
    /// and any [`Records`](crate::Records) for. Its records have the frame's fields too.
    pub fn template(&self) -> &Template {
        &self.page
    }
}

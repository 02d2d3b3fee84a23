//! The reference of each dialect's builtins, made from their declarations.

use quintet_vm::builtin::{Arity, Signature};

use crate::base::dialect::Dialect;

/// Something that a dialect's templates can call.
///
/// ```
/// use quintet::Dialect;
///
/// let lower = Dialect::Omega.builtins().into_iter().find(|it| it.name() == "lower").unwrap();
/// assert_eq!(lower.usage(), "$lower{text}");
/// assert_eq!(lower.arguments(), (1, Some(1)));
/// assert_eq!(lower.example(), ("$lower{Café AU LAIT}", "café au lait"));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    dialect: Dialect,
    signature: &'static Signature,
}

impl Dialect {
    /// All that its templates can call, sorted by name.
    pub fn builtins(self) -> Vec<Builtin> {
        let signatures = self.front_end().language.signatures();
        let mut all: Vec<_> =
            signatures.map(|signature| Builtin { dialect: self, signature }).collect();
        all.sort_by_cached_key(|builtin| (builtin.name().to_lowercase(), builtin.name()));
        all.dedup_by_key(|builtin| builtin.name());
        all
    }
}

impl Builtin {
    /// Its name, without a sigil.
    pub fn name(&self) -> &'static str {
        self.signature.name
    }

    /// A call of it, with the name of each parameter. `…` follows one that may repeat.
    pub fn usage(&self) -> String {
        let Signature { name, parameters, arity, .. } = self.signature;
        let mut names: Vec<String> =
            parameters.iter().map(|name| name.trim_start_matches('_').into()).collect();
        if let Some(last) = names.last_mut().filter(|_| arity.most == Arity::ANY) {
            last.push('…');
        }
        self.dialect.front_end().call_syntax.spell(name, &names)
    }

    /// The fewest arguments that it takes, and the most if there is a bound.
    pub fn arguments(&self) -> (usize, Option<usize>) {
        let Arity { least, most } = self.signature.arity;
        (least, Some(most).filter(|&most| most != Arity::ANY))
    }

    /// What it does, in a line of Markdown.
    pub fn summary(&self) -> &'static str {
        self.signature.doc
    }

    /// A template that uses it, and what that prints. Those that read data, files or the clock do
    /// so in the setting that `docs/reference/README.md` describes.
    pub fn example(&self) -> (&'static str, &'static str) {
        self.signature.example.map_or(("", ""), |example| (example.template, example.output))
    }
}

//! Reports the calls that a render would print as they are written, or drop, without a word.

use quintet_vm::builtin::facts::{Constants, Probe};
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::thalassa::dispatch;
use quintet_vm::text::blank::trim;
use quintet_vm::text::excerpt;

use super::Lowering;
use super::calls::Call;
use super::scanner::Text;
use crate::unit::Compiled;
use crate::unit::findings::Lint;

const WRITE_PERCENT: &str = "write `%%` for a percent sign";
/// A hint is sought among this many snippets or options.
const MAX_CANDIDATES: usize = 500;
/// Trying the branches of lazy calls doubles the work at each level of them.
const MAX_TRIED_DEPTH: u32 = 3;

impl Lowering<'_, '_> {
    pub(super) fn check_eager_call(&mut self, call: &Call) {
        let Call { name, arguments, source, span } = call;
        if !self.unit.is_checked() || arguments.is_empty() && self.positional(name, *span).is_some()
        {
            return;
        }
        let is_simple = !source.starts_with(b"%[");
        if is_simple && !self.is_macro(name) && name.first().is_none_or(u8::is_ascii_digit) {
            self.stray_percent(*span);
        } else if is_simple && !source.ends_with(b"%") {
            self.check_unclosed(b'%', *span);
        } else if self.is_macro(name) || !arguments.is_empty() || name.is_empty() {
            let constants: Vec<_> = arguments.iter().map(|it| it.value.as_text()).collect();
            self.check_macro(name, &constants, *span);
        }
    }

    pub(super) fn check_lazy_call(
        &mut self,
        name: &[u8],
        raw: &[&[u8]],
        span: Span,
    ) -> Compiled<()> {
        if !self.unit.is_checked() {
            return Ok(());
        }
        if name == b"li" || raw.is_empty() && !self.is_macro(name) {
            let message = format!("a lazy call of `{}` gives nothing", excerpt(name));
            self.unit.mistake(span, message, Some("read a variable with `%[…]`".into()));
            return Ok(());
        }
        self.check_macro(name, &raw.iter().copied().map(Some).collect::<Vec<_>>(), span);
        // Only the chosen branch will be scanned, so the others are tried here.
        let branches = match dispatch::find(name).map(|builtin| builtin.probe) {
            _ if self.surroundings.rescans >= MAX_TRIED_DEPTH => None,
            Some(Probe::Branches(first)) => raw.get(first..),
            _ => None,
        };
        for branch in branches.unwrap_or_default() {
            self.surroundings.rescans += 1;
            let scanned = self.scan(Text::made_by(branch, span));
            self.surroundings.rescans -= 1;
            scanned?;
        }
        Ok(())
    }

    /// Reports a call that the end of the text cuts off.
    pub(super) fn check_unclosed(&mut self, closer: u8, span: Span) {
        let (opener, help) = match closer {
            _ if !self.unit.is_checked() => return,
            b'%' if span.end - span.start == 1 => return self.stray_percent(span),
            b'%' => ("%", Some(WRITE_PERCENT.into())),
            b']' => ("%[", None),
            _ => ("%{", None),
        };
        let message = format!("this `{opener}` has no closing `{}`", char::from(closer));
        self.unit.mistake(span, message, help);
    }

    fn stray_percent(&mut self, span: Span) {
        let message = "this `%` starts a call, which runs up to the next `%`".into();
        self.unit.warn(Lint::StrayPercent, span, message, Some(WRITE_PERCENT.into()));
    }

    fn check_macro(&mut self, name: &[u8], constants: &Constants, span: Span) {
        let (shown, count, builtin) = (excerpt(name), constants.len(), dispatch::find(name));
        let arity = builtin.map(|it| it.signature.arity).or_else(|| self.unit.user_function(name));
        let Some(arity) = arity else {
            let help = self.unit.suggest(name, []).map(|near| format!("did you mean `{near}`?"));
            let help =
                help.or_else(|| Some(format!("variables take no arguments; {WRITE_PERCENT}")));
            return self.unit.mistake(span, format!("unknown macro `{shown}`"), help);
        };
        if !arity.accepts(count) {
            let message = format!("`{shown}` takes {arity}, not {count}");
            let help =
                (count > arity.most).then(|| "choose a delimiter that the text lacks".into());
            if builtin.and_then(|builtin| dispatch::arguments_read(builtin, count)).is_none() {
                return self.unit.mistake(span, message, help);
            }
            self.unit.warn(Lint::DoubtfulCall, span, message + ", and drops the rest", help);
        }
        if let Some(builtin) = builtin {
            self.check_names(builtin.probe, constants, span);
        }
    }

    /// Looks up the macro, snippet or option that a call names by constants.
    fn check_names(&mut self, probe: Probe, constants: &Constants, span: Span) {
        let Some(site) = self.site else { return };
        let constant = |place: usize| constants.get(place).copied().flatten();
        let (what, name, known): (_, _, Vec<&Vec<u8>>) = match probe {
            Probe::NamesMacro(place)
                if let Some(name) = constant(place).map(trim)
                    && !dispatch::find(name).is_some_and(|it| it.is(&dispatch::FOREACH)) =>
            {
                return self.check_macro(name, &[&constants[place + 1..], &[None]].concat(), span);
            }
            Probe::NamesSnippet(place)
                if let Some(name) = constant(place)
                    && !site.snippets.contains_key(trim(name)) =>
            {
                ("snippet".into(), name, site.snippets.keys().take(MAX_CANDIDATES).collect())
            }
            Probe::NamesOption(section, name)
                if let (Some(section), Some(name)) = (constant(section), constant(name))
                    && site.option(trim(section), trim(name)).is_none() =>
            {
                let options = site.options.get(trim(section)).into_iter().flat_map(|it| it.keys());
                let what = format!("`{}` option", excerpt(trim(section)));
                (what, name, options.take(MAX_CANDIDATES).collect())
            }
            _ => return,
        };
        if self.unit.may_warn(Lint::DoubtfulCall, span) {
            let (name, known) =
                (excerpt(trim(name)), known.iter().flat_map(|it| str::from_utf8(it)));
            let help =
                crate::suggest::nearest(&name, known).map(|near| format!("did you mean `{near}`?"));
            let message = format!("no `--ini` file has the {what} `{name}`");
            self.unit.warn(Lint::DoubtfulCall, span, message, help);
        }
    }
}

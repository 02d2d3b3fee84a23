//! Reports the mistakes that a render would only meet when it got to them.

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::Signature;
use quintet_vm::builtin::facts::Order;
use quintet_vm::bytecode::module::Span;
use quintet_vm::text::excerpt;

use super::lower::{MACRO_ARITY, arity_error};
use super::rules::RULES;
use super::settings;
use super::survey::Survey;
use super::syntax::{Call, Node};
use crate::check::Prober;
use crate::ir::Op;
use crate::unit::Unit;
use crate::unit::findings::Lint;

struct Search<'s, 'u> {
    unit: &'s mut Unit<'u>,
    survey: &'s Survey,
    signatures: HashMap<&'static [u8], &'static Signature>,
    prober: Prober,
    /// Whether code that the check cannot see may define any name.
    is_open: bool,
}

pub fn report_mistakes(unit: &mut Unit, survey: &Survey) {
    let named = |signature: &'static Signature| (signature.name.as_bytes(), signature);
    let lacks_root = unit.options.host.files.is_none() && !survey.files.is_empty();
    let mut search = Search {
        signatures: unit.language.signatures().map(named).collect(),
        prober: Prober::new(unit, &RULES),
        is_open: survey.binds_anything || lacks_root,
        unit,
        survey,
    };
    if !search.is_open {
        search.early_calls();
    }
    let mut pending: Vec<_> = survey.files.values().flatten().copied().collect();
    pending.sort_by_key(|&file| std::cmp::Reverse(survey.passages[file].span.source));
    pending.push(survey.main);
    let mut pending: Vec<_> = pending.iter().map(|&id| survey.passages[id].nodes.iter()).collect();
    while let Some(nodes) = pending.last_mut() {
        match nodes.next() {
            Some(Node::Mistake { message, help, span }) => {
                search.unit.mistake(*span, message.clone(), Some((*help).into()));
            }
            Some(Node::Call(call)) if !call.name.is_empty() || survey.spells_out(b"") => {
                search.call(call);
                let read = |id| *survey.second_readings.get(id).unwrap_or(id);
                let arguments = call.arguments.iter().rev().map(read);
                pending.extend(arguments.map(|id| survey.passages[id].nodes.iter()));
            }
            Some(Node::Call(comment)) => {
                let end = comment.arguments.last().map(|&id| survey.passages[id].span.end);
                search
                    .unit
                    .note_comment(Span { end: end.unwrap_or(comment.span.end), ..comment.span });
            }
            Some(_) => {}
            None => _ = pending.pop(),
        }
    }
}

impl Search<'_, '_> {
    /// Finds the macros that are called before any `$def` of theirs can have run.
    fn early_calls(&mut self) {
        let (survey, mut defined) = (self.survey, HashSet::new());
        // Each call, and whether it runs at most once, in its turn.
        let calls = |id, is_in_turn| {
            let calls: Vec<_> = survey.passages[id].calls().collect();
            calls.into_iter().rev().map(move |call| (call, is_in_turn))
        };
        let mut pending: Vec<_> = calls(survey.main, true).collect();
        while let Some((call, is_in_turn)) = pending.pop() {
            let is_command = self.signatures.contains_key(&*call.name)
                || self.unit.user_function(&call.name).is_some();
            match (&*call.name, call.arguments.first()) {
                (b"include", _) => return,
                (b"def", Some(&name)) => defined.extend(survey.passages[name].literal()),
                (name, _) if is_in_turn && !is_command && !defined.contains(name) => {
                    let help = "its `$def` has not run yet".into();
                    if survey.spells_out(name) {
                        self.report(call, unknown_function(call), Some(help));
                    }
                }
                _ => {}
            }
            let order = self.signatures.get(&*call.name).map(|signature| signature.order);
            let is_in_turn = is_in_turn && !matches!(order, Some(Order::Deferred(_)));
            pending.extend(call.arguments.iter().rev().flat_map(|&id| calls(id, is_in_turn)));
        }
    }

    fn call(&mut self, call: &Call) {
        let is_macro = self.survey.spells_out(&call.name);
        let signature = self.signatures.get(&*call.name).copied();
        let arity = signature.map(|it| it.arity).or_else(|| self.unit.user_function(&call.name));
        if is_macro && arity.is_some_and(|arity| arity.accepts(call.arguments.len())) {
            return;
        }
        let Some(arity) = is_macro.then_some(MACRO_ARITY).or(arity) else {
            return self.unknown(call);
        };
        match (arity_error(call, arity).as_ref().map(|error| error.op()), signature) {
            (Some(Op::Fail(error)), _) => self.report(call, error.0.clone(), error.1.clone()),
            (_, Some(signature)) if !is_macro => self.constants(call, signature.name),
            _ => {}
        }
    }

    fn unknown(&mut self, call: &Call) {
        let nearest = self.unit.suggest(&call.name, self.survey.macro_names());
        if nearest.is_some() || !self.is_open {
            let help = nearest.map(|nearest| format!("did you mean `${nearest}`?"));
            self.report(call, unknown_function(call), help);
        }
    }

    fn report(&mut self, call: &Call, message: String, help: Option<String>) {
        if self.is_open {
            let message = message + ", unless code that cannot be checked defines it";
            self.unit.warn(Lint::DoubtfulCall, call.span, message, help);
        } else {
            self.unit.mistake(call.span, message, help);
        }
    }

    fn constants(&mut self, call: &Call, name: &'static str) {
        let passages = &self.survey.passages;
        let constants: Vec<_> = call.arguments.iter().map(|&id| passages[id].literal()).collect();
        match (name, constants.as_slice()) {
            ("include", &[Some(file)]) => {
                if let Some(Err(message)) = self.survey.files.get(file) {
                    self.unit.mistake(call.span, message.clone(), None);
                }
            }
            ("set", &[Some(option), value]) => {
                settings::check_option(self.unit, option, value, call.span);
            }
            ("snippet", &[_, _, Some(flags), ..]) => {
                settings::check_snippet_flags(self.unit, flags, call.span);
            }
            _ => {
                if let Some(builtin) = self.unit.language.builtin(name.as_bytes()) {
                    self.prober.call(self.unit, builtin, &constants, call.span);
                }
            }
        }
    }
}

fn unknown_function(call: &Call) -> String {
    format!("Unknown function '{}'", excerpt(&call.name))
}

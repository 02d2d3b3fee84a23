//! Lowers `FormatString` to the builtins for its form.

use quintet_vm::builtin::{Arity, Builtin};
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::slicc::format::{self, DATE, TIME_12, TIME_24, UNITS_PER_DEGREE};
use quintet_vm::text::excerpt;

use super::term::Term;
use crate::ir::Expr;
use crate::suggest::nearest;
use crate::unit::{Compiled, Unit};

#[derive(Clone, Copy)]
enum Form {
    Signed,
    Unsigned,
    /// The builtin takes the number and the further arguments as they are.
    Direct(&'static Builtin),
    /// The builtin takes a count, which is 0 unless it is given.
    Counted(&'static Builtin),
    /// A division by these units, with this count unless one is given.
    Scaled(u32, u32),
    /// The builtin takes a time.
    Dated(&'static Builtin),
    /// Two builtins on the one time, with a space between.
    Both(&'static Builtin, &'static Builtin),
}

static FORMS: [(&str, Form); 20] = [
    ("SIGNED", Form::Signed),
    ("UNSIGNED", Form::Unsigned),
    ("HEX", Form::Direct(&format::HEX)),
    ("FIXED POINT", Form::Direct(&format::FIXED_POINT)),
    ("CURRENCY", Form::Direct(&format::RATIO)),
    ("DATE", Form::Dated(&DATE)),
    ("TIME", Form::Dated(&TIME_12)),
    ("12HR TIME", Form::Dated(&TIME_12)),
    ("24HR TIME", Form::Dated(&TIME_24)),
    ("DATE TIME", Form::Both(&DATE, &TIME_12)),
    ("DATE 12HR TIME", Form::Both(&DATE, &TIME_12)),
    ("DATE 24HR TIME", Form::Both(&DATE, &TIME_24)),
    ("TIME DATE", Form::Both(&TIME_12, &DATE)),
    ("12HR TIME DATE", Form::Both(&TIME_12, &DATE)),
    ("24HR TIME DATE", Form::Both(&TIME_24, &DATE)),
    ("GEO DEGREES", Form::Scaled(UNITS_PER_DEGREE, 6)),
    ("GEO MINUTES", Form::Counted(&format::GEO_MINUTES)),
    ("GEO SECONDS", Form::Direct(&format::GEO_SECONDS)),
    ("MILES", Form::Counted(&format::MILES)),
    ("KILOS", Form::Scaled(1000, 0)),
];

impl Form {
    /// Of the whole call, with the number and the form.
    fn arity(self) -> Arity {
        match self {
            Self::Signed | Self::Dated(_) | Self::Both(..) => Arity::new(2, 2),
            Self::Unsigned | Self::Counted(_) | Self::Scaled(..) => Arity::new(2, 3),
            Self::Direct(builtin) => builtin.signature.arity.plus(Arity::new(1, 1)),
        }
    }
}

fn letters(name: &[u8]) -> impl Iterator<Item = u8> {
    name.iter().filter(|&&byte| byte != b' ').map(u8::to_ascii_uppercase)
}

fn find_form(unit: &Unit, term: &Term) -> Compiled<(&'static str, Form)> {
    let span = term.expr.span;
    let name =
        term.as_literal().ok_or_else(|| unit.error(span, "a form must be a string literal"))?;
    let found = FORMS.iter().find(|(known, _)| letters(known.as_bytes()).eq(letters(name)));
    found.copied().ok_or_else(|| {
        let name = excerpt(name);
        let near = nearest(&name.to_uppercase(), FORMS.iter().map(|&(known, _)| known));
        let all = || {
            format!("the forms are {}", Vec::from_iter(FORMS.iter().map(|form| form.0)).join(", "))
        };
        let help = near.map_or_else(all, |near| format!("did you mean \"{near}\"?"));
        unit.error(span, format!("unknown form \"{name}\"")).with_help(help)
    })
}

/// There must be two arguments or more.
pub fn lower(unit: &mut Unit, mut arguments: Vec<Term>, span: Span) -> Compiled<Term> {
    let count = arguments.len();
    let (name, form) = find_form(unit, &arguments.remove(1))?;
    if !form.arity().accepts(count) {
        let message = format!("with the form \"{name}\" this takes {}, not {count}", form.arity());
        return Err(unit.error(span, message));
    }
    let convert =
        if matches!(form, Form::Dated(_) | Form::Both(..)) { Term::time } else { Term::number };
    let mut numbers: Vec<Expr> =
        arguments.into_iter().map(|argument| convert(argument, unit)).collect::<Compiled<_>>()?;
    let int = |number: u32| Expr::int(number.into(), span);
    Ok(Term::from(match form {
        Form::Signed => Expr::concat(numbers, span),
        Form::Unsigned if numbers.len() == 1 => {
            Expr::concat(vec![numbers.swap_remove(0).unary(UnaryOp::Unsigned32)], span)
        }
        Form::Unsigned => Expr::call(&format::PADDED, numbers, span),
        Form::Direct(builtin) | Form::Dated(builtin) => Expr::call(builtin, numbers, span),
        Form::Counted(builtin) => {
            numbers.resize(2, int(0));
            Expr::call(builtin, numbers, span)
        }
        Form::Scaled(units, count) => {
            numbers.resize(2, int(count));
            numbers.insert(1, int(units));
            Expr::call(&format::RATIO, numbers, span)
        }
        Form::Both(first, second) => {
            let time = unit.local();
            let part = |builtin| Expr::call(builtin, vec![time.get(span)], span);
            let parts = vec![part(first), Expr::text(" ", span), part(second)];
            Expr::bind(vec![(time, numbers.swap_remove(0))], Expr::concat(parts, span))
        }
    }))
}

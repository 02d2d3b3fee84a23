//! The operators, on the values that the VM leaves to the language.

use std::cmp::Ordering;

use super::number::Number;
use crate::builtin::{FromValue, Rest};
use crate::bytecode::operators::Operator;
use crate::cost;
use crate::text::comparing::text_order;
use crate::{Cx, Outcome, Tag, Value, builtins};

pub(super) fn operate<'a>(
    cx: &mut Cx<'a>,
    op: Operator,
    left: Value<'a>,
    right: Value<'a>,
) -> Outcome<Value<'a>> {
    cx.charge(cost::sigmath::SLOW_OPERATOR)?;
    if op.is_comparison() {
        return Ok(Value::bool(op.accepts(compare(cx, left, right)?)));
    }
    if op == Operator::Add && (joins(cx, left)? || joins(cx, right)?) {
        return join(cx, left, &[right]);
    }
    let (left, right) = (Number::from_value(cx, left)?, Number::from_value(cx, right)?);
    if let (Number::Int(left), Number::Int(right)) = (left, right)
        && let Some(result) = op.on_ints(left, right)
    {
        return Ok(result);
    }
    let (left, right) = (left.to_float(), right.to_float());
    let result = match op {
        Operator::Add => Number::Float(left + right),
        Operator::Subtract => Number::Float(left - right),
        Operator::Multiply => Number::Float(left * right),
        _ if right == 0.0 => Number::Int(0),
        _ => Number::Float(left / right),
    };
    result.checked(cx)
}

/// Whether a value makes `+` join rather than add.
fn joins<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    Ok(value.tag() != Tag::Bool && Number::if_numeric(cx, value)?.is_none())
}

fn join<'a>(cx: &mut Cx<'a>, first: Value<'a>, rest: &[Value<'a>]) -> Outcome<Value<'a>> {
    cx.capture(|cx| [first].iter().chain(rest).try_for_each(|&part| cx.show(part))).map(Value::text)
}

/// Whether no numeric string could hold `text`, so that whatever it is joined to goes on joining.
pub fn is_wordy(text: &[u8]) -> bool {
    text.iter().any(|byte| !matches!(byte, b'0'..=b'9' | b'-' | b'.'))
}

#[inline(never)]
fn compare<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Outcome<Ordering> {
    if left.tag() == Tag::Bool || right.tag() == Tag::Bool {
        return Ok(cx.is_true(left)?.cmp(&cx.is_true(right)?));
    }
    if let Some(left) = Number::if_numeric(cx, left)?
        && let Some(right) = Number::if_numeric(cx, right)?
    {
        return Ok(left.order(right));
    }
    let (left, right) = (cx.text(left)?, cx.text(right)?);
    cx.charge_bytes(left.len().min(right.len()))?;
    Ok(text_order(left, right))
}

builtins!(
    /// `==`, where `word` is a string that is not numeric.
    #[builtin(EQUALS_WORD, "~equals_word", Total, flow = Clean)]
    fn equals_word<'a>(cx: &mut Cx<'a>, value: Value<'a>, word: Value<'a>) -> Outcome<bool> {
        match (value.as_text(), word.as_text()) {
            (Some(text), Some(word)) if text.len() != word.len() => Ok(false),
            (Some(text), Some(word)) => cx.charge_bytes(word.len()).map(|()| text == word),
            _ => compare(cx, value, word).map(Ordering::is_eq),
        }
    }

    /// A long chain of `+`, without a copy of the text so far at each link.
    #[builtin(ADD_ALL, "~add_all", Pure, flow = PassesAll, probe = Never)]
    fn add_all<'a>(cx: &mut Cx<'a>, first: Value<'a>, rest: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        cx.charge(rest.len())?;
        let mut sum = first;
        for (place, &next) in rest.iter().enumerate() {
            if sum.as_text().is_some_and(is_wordy) {
                return join(cx, sum, &rest[place..]);
            }
            sum = Operator::Add.apply(cx, sum, next)?;
        }
        Ok(sum)
    }
);

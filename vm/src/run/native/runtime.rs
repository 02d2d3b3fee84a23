//! What native code calls when it leaves its fast paths. Every argument is one or two machine
//! words, and every result is a [`Returned`].

use super::{Arguments, Returned};
use crate::builtin::Builtin;
use crate::bytecode::instruction::FunctionId;
use crate::bytecode::operators::{Operator, UnaryOp};
use crate::text::Escape;
use crate::{Cx, Limit, Outcome, Program, Value};

#[inline(always)]
fn done<'a>(outcome: Outcome<()>) -> Returned<'a> {
    outcome.map(|()| Value::NIL).into()
}

fn function_id(index: usize) -> FunctionId {
    FunctionId(index as u32)
}

pub extern "C" fn show<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Returned<'a> {
    /// Apart, so that an integer need not save registers.
    #[inline(never)]
    extern "C" fn show_other<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Returned<'a> {
        done(cx.show(value))
    }
    match value.as_int() {
        Some(number) => show_int(cx, number),
        None => show_other(cx, value),
    }
}

/// Like [`show`], and then makes capacity so that the next writes stay in native code.
pub extern "C" fn overflow<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Returned<'a> {
    let shown = cx.show(value);
    cx.output.grow(super::layout::MAX_RUN);
    done(shown)
}

pub extern "C" fn show_int<'a>(cx: &mut Cx<'a>, number: i64) -> Returned<'a> {
    done(cx.write_int(number))
}

pub extern "C" fn show_escaped<'a>(
    cx: &mut Cx<'a>,
    value: Value<'a>,
    style: Escape,
) -> Returned<'a> {
    done(cx.show_escaped(style, value))
}

pub extern "C" fn begin_capture<'a>(cx: &mut Cx<'a>) -> Returned<'a> {
    Ok(Value::int(cx.begin_capture() as i64)).into()
}

pub extern "C" fn end_capture<'a>(cx: &mut Cx<'a>, mark: usize) -> Returned<'a> {
    cx.end_capture(mark).map(Value::text).into()
}

/// For a value that the test does not decide itself.
pub extern "C" fn truth<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Returned<'a> {
    (cx.language().truth)(cx, value).map(Value::bool).into()
}

pub extern "C" fn to_int32<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Returned<'a> {
    UnaryOp::ToInt32.apply(cx, value).into()
}

pub extern "C" fn operate<'a>(
    cx: &mut Cx<'a>,
    left: Value<'a>,
    right: Value<'a>,
    op: Operator,
) -> Returned<'a> {
    op.apply(cx, left, right).into()
}

pub extern "C" fn call_spread<'a>(
    cx: &mut Cx<'a>,
    list: Value<'a>,
    builtin: &Builtin,
) -> Returned<'a> {
    builtin.call_spread(cx, list).into()
}

/// For a call whose steps or depth are not plainly there. It pays for the call too.
pub extern "C" fn invoke<'a>(
    cx: &mut Cx<'a>,
    arguments: Arguments<'_, 'a>,
    program: &'a Program,
    function: usize,
) -> Returned<'a> {
    cx.invoke(program.function(function_id(function)), arguments.as_slice()).into()
}

pub extern "C" fn call_value<'a>(
    cx: &mut Cx<'a>,
    arguments: Arguments<'_, 'a>,
    callee: Value<'a>,
) -> Returned<'a> {
    cx.call_value(callee, arguments.as_slice()).into()
}

pub extern "C" fn delay<'a>(
    cx: &mut Cx<'a>,
    program: &'a Program,
    function: usize,
) -> Returned<'a> {
    cx.delay(program.function(function_id(function))).into()
}

pub extern "C" fn force<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Returned<'a> {
    cx.force(value).into()
}

pub extern "C" fn enter_scope<'a>(
    cx: &mut Cx<'a>,
    names: Value<'a>,
    values: Value<'a>,
) -> Returned<'a> {
    done(cx.enter_scope(names, values))
}

pub extern "C" fn leave_scope<'a>(cx: &mut Cx<'a>) -> Returned<'a> {
    cx.leave_scope();
    done(Ok(()))
}

pub extern "C" fn lookup<'a>(cx: &mut Cx<'a>, name: Value<'a>) -> Returned<'a> {
    cx.lookup(name).into()
}

pub extern "C" fn checkpoint<'a>(cx: &mut Cx<'a>) -> Returned<'a> {
    cx.checkpoint().into()
}

pub extern "C" fn catch<'a>(cx: &mut Cx<'a>, checkpoint: Value<'a>) -> Returned<'a> {
    cx.catch(checkpoint).into()
}

pub extern "C" fn fail<'a>(cx: &mut Cx<'a>, message: Value<'a>) -> Returned<'a> {
    Err(cx.fail_with(message)).into()
}

pub extern "C" fn out_of_steps<'a>(cx: &mut Cx<'a>) -> Returned<'a> {
    Err(cx.exceed(Limit::Steps)).into()
}

/// Notes that an instruction failed. Gives nil if its handler is to run, and traps otherwise.
pub extern "C" fn unwind<'a>(
    cx: &mut Cx<'a>,
    program: &'a Program,
    function: usize,
    at: usize,
) -> Returned<'a> {
    match cx.unwind(program.function(function_id(function)), at) {
        Some(_) => done(Ok(())),
        None => Returned::TRAPPED,
    }
}

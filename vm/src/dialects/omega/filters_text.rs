//! `$filters`, and whether the text that a request brings back in `xFILTERS` still holds.

use super::date_filter;
use super::filters::{sort_keys, sorted_terms};
use super::library::Release;
use super::request::Request;
use super::values::number;
use crate::{Cx, Outcome, Value, builtins, cost};

builtins!(
    /// The request's filters and order as one text, to send back as `xFILTERS`. `_old` is ignored.
    #[builtin(FILTERS, "filters", Reads, flow = Gives("text from the request"), needs = Nothing,
        example = "$filters" => ".~~")]
    fn filters<'a>(cx: &mut Cx<'a>, _old: Option<Value<'a>>) -> Outcome<()> {
        let request = Request::of(cx)?;
        request.pay_for_all(cx)?;
        cx.charge(cost::omega::FILTERS_TEXT)?;
        for (parameter, mark) in [(b"B", &b""[..]), (b"N", b"!")] {
            for term in sorted_terms(cx, parameter, std::iter::empty())? {
                cx.write(mark)?;
                term.iter().try_for_each(|&byte| {
                    cx.write_prefix(&[byte; 2], 1 + usize::from(byte == b'~'))
                })?;
                cx.write(b"~")?;
            }
        }
        for (slot, range) in date_filter::slot_ranges(cx)? {
            write!(cx, "${slot}")?;
            range
                .parts()
                .iter()
                .try_for_each(|part| cx.write(b"$").and_then(|()| cx.write(part)))?;
        }
        let [start, end, span] = date_filter::Range::of(request).parts();
        let operator = if request.joins_with_or() { b"-" } else { b"." };
        cx.write_all([operator, start, b"~", end, b"~", span])?;
        write_slots(cx, request)?;
        write_id_order(cx, request)?;
        request.first(b"SORT").map_or(Ok(()), |keys| write_order(cx, request, keys))
    }
);

fn write_slots(cx: &mut Cx, request: Request) -> Outcome<()> {
    let dates = request.number(b"DATEVALUE");
    if let Some(slot) = dates {
        write!(cx, "~{}", slot as u32)?;
    }
    match request.first(b"COLLAPSE").filter(|slot| !slot.is_empty()) {
        Some(slot) => write!(cx, "~{}", number(slot) as u32),
        None if dates.is_some() => cx.write(b"~"),
        None => Ok(()),
    }
}

fn write_id_order(cx: &mut Cx, request: Request) -> Outcome<()> {
    cx.write(match request.first(b"DOCIDORDER") {
        Some([b'D', ..]) => b"D",
        Some([b'A', ..]) => b"X",
        _ => b"",
    })
}

fn write_order(cx: &mut Cx, request: Request, text: &[u8]) -> Outcome<()> {
    let keys = sort_keys(cx, text)?;
    let rises = match *keys {
        [] => write!(cx, "{}", u32::MAX).map(|()| false)?,
        [(slot, rises)] => write!(cx, "{slot}").map(|()| rises)?,
        _ => {
            for (place, &(slot, rises)) in keys.iter().enumerate() {
                let sign = if !rises {
                    "-"
                } else if place > 0 {
                    "+"
                } else {
                    ""
                };
                write!(cx, "{sign}{slot}")?;
            }
            false
        }
    };
    let is_set = |name: &[u8]| request.number(name).unwrap_or(0) != 0;
    cx.write(match (is_set(b"SORTAFTER"), rises != is_set(b"SORTREVERSE")) {
        (false, false) => b"",
        (false, true) => b"f",
        (true, false) => b"R",
        (true, true) => b"F",
    })
}

/// Links that an older or a newer Omega wrote are still followed to their page.
pub(super) fn have_changed<'a>(cx: &mut Cx<'a>, request: Request<'a>) -> Outcome<bool> {
    let Some(before) = request.first(b"xFILTERS") else { return Ok(false) };
    if before == cx.capture(|cx| filters(cx, None))? {
        return Ok(false);
    }
    if Release::of(cx.host()) == Release::Two && !has_our_form(before) {
        // Omega 2's form cannot be compared. It comes from a link, whose filters came with it.
        return Ok(false);
    }
    Ok(!fits_form_of_1_2(cx, request)? || before != cx.capture(|cx| write_as_1_2(cx, request))?)
}

/// Whether it holds an operator and then three dates parted by `~`, as all that `$filters` gives do.
fn has_our_form(text: &[u8]) -> bool {
    let from_operator = text.iter().position(|byte| matches!(byte, b'.' | b'-'));
    from_operator.is_some_and(|start| memchr::memchr_iter(b'~', &text[start..]).count() >= 2)
}

/// Omega knows that form only with a `B` term, and with nothing that came after release 1.2.
fn fits_form_of_1_2<'a>(cx: &mut Cx<'a>, request: Request<'a>) -> Outcome<bool> {
    let has_plain_order =
        request.first(b"SORT").is_none_or(|slot| slot.iter().all(u8::is_ascii_digit));
    Ok(has_plain_order
        && !sorted_terms(cx, b"B", std::iter::empty())?.is_empty()
        && sorted_terms(cx, b"N", std::iter::empty())?.is_empty()
        && date_filter::slot_ranges(cx)?.is_empty())
}

fn write_as_1_2<'a>(cx: &mut Cx<'a>, request: Request<'a>) -> Outcome<()> {
    let terms = sorted_terms(cx, b"B", std::iter::empty())?;
    cx.write_all(terms.iter().flat_map(|&term| [term, b"-"]))?;
    let [start, end, span] = date_filter::Range::of(request).parts();
    cx.write_all([
        start,
        b"-",
        end,
        b"-",
        span,
        if request.joins_with_or() { b"O" } else { b"A" },
    ])?;
    if let Some(slot) = request.first(b"COLLAPSE").filter(|slot| !slot.is_empty()) {
        write!(cx, "-{}", number(slot) as u32)?;
    }
    write_id_order(cx, request)?;
    let Some(slot) = request.number(b"SORT") else { return Ok(()) };
    let is_set = |name: &[u8]| request.number(name).unwrap_or(0) != 0;
    let order = match (is_set(b"SORTAFTER"), is_set(b"SORTREVERSE")) {
        (false, false) => "",
        (false, true) => "r",
        (true, false) => "F",
        (true, true) => "R",
    };
    write!(cx, "{}{order}", slot as u32)
}

//! The variables, which the request's parameters and the data define together, and the masks.

use super::groups::Groups;
use super::values::{defined, integer, text_of};
use crate::cost;
use crate::text::{Escape, blank};
use crate::{ArenaType, ArenaVec, Cx, Kind, Outcome, Table, Value, builtins};

const ATTRIBUTES: usize = 1024;

/// The host's parameters, by name.
struct Parameters;

impl ArenaType for Parameters {
    type In<'a> = Groups<'a>;
}

/// A bit for each attribute, the first in the lowest.
type Mask = [u8; ATTRIBUTES / 8];

/// The data's masks, by the bytes of their IDs.
struct Masks;

impl ArenaType for Masks {
    type In<'a> = Table<'a, &'a Mask>;
}

builtins!(
    /// 1 if the mask with this ID in `__MASKS` has the attribute, else 0.
    #[builtin(ISSET, "_@ISSET", Reads, flow = Clean, needs = AnyField,
        example = "`_@ISSET(1, 5)`" => "1")]
    fn is_set<'a>(cx: &mut Cx<'a>, mask: i32, attribute: i32) -> Outcome<i32> {
        let mask = cx.state::<Masks>(read_masks)?.get(&mask.to_le_bytes());
        Ok(mask
            .zip(bit_of(attribute))
            .map_or(0, |(mask, bit)| mask[bit / 8] >> (bit % 8) & 1)
            .into())
    }

    /// Whether the request has any parameter.
    #[builtin(HAS_PARAMETERS, "~has_parameters", Reads, flow = Clean)]
    fn has_parameters<'a>(cx: &mut Cx<'a>) -> Outcome<bool> {
        Ok(!cx.host().params.is_empty())
    }

    /// The variable `name`: its parameters, then `data`, with spaces between.
    #[builtin(VARIABLE, "~variable", Reads, flow = Passes(data) + Reads(Parameter, name))]
    pub(super) fn variable<'a>(
        cx: &mut Cx<'a>,
        name: &'a [u8],
        data: Value<'a>,
    ) -> Outcome<Value<'a>> {
        let (all, places) = (&cx.host().params, parameters(cx)?.get(name));
        let Some((&first, others)) = places.split_first() else { return Ok(data) };
        let last = defined(cx, data)?.map(|data| text_of(cx, data)).transpose()?;
        if others.is_empty() && last.is_none() {
            return Ok(Value::text(&all[first].1));
        }
        cx.charge(places.len())?;
        let joined = cx.capture(|cx| {
            cx.write(&all[first].1)?;
            let mut rest = others.iter().map(|&place| all[place].1.as_slice()).chain(last);
            rest.try_for_each(|text| cx.write_byte(b' ').and_then(|()| cx.write(text)))
        });
        joined.map(Value::text)
    }

    /// The variables as a query string.
    #[builtin(PARMS, "~parms", Reads, flow = Clean)]
    fn parms<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        cx.state::<Query>(|cx| cx.capture(write_query)).copied()
    }
);

/// The text of `__PARMS`.
struct Query;

impl ArenaType for Query {
    type In<'a> = &'a [u8];
}

fn parameters<'a>(cx: &mut Cx<'a>) -> Outcome<&'a Groups<'a>> {
    cx.state::<Parameters>(|cx| {
        let all = &cx.host().params;
        Groups::new(cx, all.len(), |cx, place| {
            cx.charge_bytes(all[place].0.len()).map(|()| Some(all[place].0.as_slice()))
        })
    })
}

fn write_query(cx: &mut Cx) -> Outcome<()> {
    let parameters = parameters(cx)?;
    let mut fields = ArenaVec::new();
    for field in cx.data().fields {
        let name = text_of(cx, field.key)?;
        // Its share of the sort, and of the searches after it.
        cx.charge(cost::slicc::variable_sorting(
            name.len(),
            cx.data().fields.len().ilog2() as usize,
        ))?;
        fields.push(cx, (name, field.value))?;
    }
    fields.sort_unstable_by_key(|&(name, _)| name);
    let from_parameters = parameters.iter().map(|(name, _)| {
        let place = fields.binary_search_by_key(&name, |&(name, _)| name);
        (name, place.map_or(Value::ABSENT, |place| fields[place].1))
    });
    let from_data = fields.iter().copied().filter(|(name, _)| parameters.get(name).is_empty());
    let mut separator: &[u8] = b"";
    for (name, data) in from_parameters.chain(from_data).filter(|(name, _)| !name.starts_with(b"_"))
    {
        let value = variable(cx, name, data)?;
        let Some(value) = defined(cx, value)? else { continue };
        let text = text_of(cx, value)?;
        cx.charge(cost::slicc::query_pair(name.len(), text.len()))?;
        cx.write(std::mem::replace(&mut separator, b"&"))?;
        cx.write_escaped(Escape::Query, name)?;
        cx.write_byte(b'=')?;
        cx.write_escaped(Escape::Query, text)?;
    }
    Ok(())
}

fn bit_of(attribute: i32) -> Option<usize> {
    usize::try_from(attribute).ok()?.checked_sub(1).filter(|&bit| bit < ATTRIBUTES)
}

fn read_masks<'a>(cx: &mut Cx<'a>) -> Outcome<Table<'a, &'a Mask>> {
    let mut masks = Table::default();
    let Kind::Map(entries) = cx.field_of(cx.data(), b"__MASKS")?.kind() else { return Ok(masks) };
    for entry in entries {
        let Some(id) = integer(text_of(cx, entry.key)?) else { continue };
        let mask = cx.alloc([0; ATTRIBUTES / 8])?;
        if let Some(name) = entry.value.as_text() {
            cx.charge_bytes(name.len())?;
            let data = cx.field_of(cx.data(), name)?;
            let listed = variable(cx, name, data)?;
            set_attributes(cx, mask, listed)?;
        }
        for &item in entry.value.as_list().unwrap_or_default() {
            set_attributes(cx, mask, item)?;
        }
        let id = cx.copy(&id.to_le_bytes())?;
        masks.insert(cx, id, &*mask)?;
    }
    Ok(masks)
}

fn set_attributes<'a>(cx: &mut Cx<'a>, mask: &mut Mask, listed: Value<'a>) -> Outcome<()> {
    let text = text_of(cx, listed)?;
    cx.charge(cost::slicc::attribute_list(text.len()))?;
    let bits =
        blank::words(text).filter_map(|word| bit_of(str::from_utf8(word).ok()?.parse().ok()?));
    bits.for_each(|bit| mask[bit / 8] |= 1 << (bit % 8));
    Ok(())
}

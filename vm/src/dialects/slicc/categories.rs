//! The categories that `LOOP` walks. A builtin names one by its ordinal, from 1.

use super::groups::Groups;
use super::paging::page;
use super::values::{defined, nth, text_of};
use crate::cost;
use crate::{ArenaType, Cx, Kind, Outcome, Value, builtins};

/// The field of a hit that names its category.
pub const KEY_FIELD: &str = "__CATEGORY";
/// The field of the data that lists the categories.
pub const LIST_FIELD: &str = "__CATEGORIES";

#[derive(Clone, Copy)]
struct Category<'a> {
    name: Value<'a>,
    size: i32,
    /// The places in the hit list of the records that `LIST` walks.
    shown: &'a [usize],
}

struct Categories<'a> {
    all: &'a [Category<'a>],
    total_size: i32,
}

impl ArenaType for Categories<'static> {
    type In<'a> = Categories<'a>;
}

builtins!(
    /// How many categories there are.
    #[builtin(COUNT, "~category_count", Reads, flow = Clean)]
    fn count<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(cx.state::<Categories>(gather)?.all.len() as i32)
    }

    /// The sum of their sizes.
    #[builtin(TOTAL_SIZE, "~category_total_size", Reads, flow = Clean)]
    fn total_size<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(cx.state::<Categories>(gather)?.total_size)
    }

    /// A category's name.
    #[builtin(NAME, "~category_name", Reads, flow = Gives("the category's name"))]
    fn name<'a>(cx: &mut Cx<'a>, ordinal: i32) -> Outcome<Value<'a>> {
        Ok(category(cx, ordinal)?.name)
    }

    /// A category's size.
    #[builtin(SIZE, "~category_size", Reads, flow = Clean)]
    fn size<'a>(cx: &mut Cx<'a>, ordinal: i32) -> Outcome<i32> {
        Ok(category(cx, ordinal)?.size)
    }

    /// How many of a category's records `LIST` walks.
    #[builtin(SHOWN, "~category_shown", Reads, flow = Clean)]
    fn shown<'a>(cx: &mut Cx<'a>, ordinal: i32) -> Outcome<i32> {
        Ok(category(cx, ordinal)?.shown.len() as i32)
    }

    /// Makes a record of a category the current one, and says whether `LIST` reaches it.
    #[builtin(SELECT, "~select_in_category", Effect, flow = Clean, probe = Never)]
    fn select<'a>(cx: &mut Cx<'a>, ordinal: i32, record: i32) -> Outcome<bool> {
        let place = nth(category(cx, ordinal)?.shown, record);
        place.map_or(Ok(false), |&place| cx.select(cx.hits()[place]).map(|()| true))
    }
);

#[inline(always)]
fn category<'a>(cx: &mut Cx<'a>, ordinal: i32) -> Outcome<Category<'a>> {
    let found = nth(cx.state::<Categories>(gather)?.all, ordinal).copied();
    Ok(found.unwrap_or(Category { name: Value::EMPTY, size: 0, shown: &[] }))
}

#[inline(never)]
fn gather<'a>(cx: &mut Cx<'a>) -> Outcome<Categories<'a>> {
    let (hits, slot, page_size) = (cx.hits(), cx.slot(KEY_FIELD.as_bytes()), page(cx)?.size);
    let key_of = |place: usize| {
        slot.and_then(|slot| hits[place].slots.get(slot)).copied().unwrap_or(Value::ABSENT)
    };
    let groups = Groups::new(cx, hits.len(), |cx, place| {
        defined(cx, key_of(place))?.map(|key| text_of(cx, key)).transpose()
    })?;
    let category = |name, members: &'a [usize]| Category {
        name,
        size: members.len() as i32,
        shown: &members[..members.len().min(page_size)],
    };
    let listed = cx.field_of(cx.data(), LIST_FIELD.as_bytes())?.as_list();
    let count = listed.map_or(groups.iter().len(), <[_]>::len);
    let all = cx.filled(count, category(Value::EMPTY, &[]))?;
    if let Some(listed) = listed {
        for (place, &item) in all.iter_mut().zip(listed) {
            let name = member(cx, item, b"name")?.unwrap_or(item);
            *place = category(name, groups.get(text_of(cx, name)?));
            if let Some(size) = member(cx, item, b"size")? {
                place.size = cx.int32(size)?;
            }
        }
    } else {
        for (place, (_, members)) in all.iter_mut().zip(groups.iter()) {
            *place = category(key_of(members[0]), members);
        }
    }
    let total_size = all.iter().fold(0, |sum, category| category.size.wrapping_add(sum));
    Ok(Categories { all, total_size })
}

/// What an object defines for `key`.
fn member<'a>(cx: &mut Cx<'a>, object: Value<'a>, key: &[u8]) -> Outcome<Option<Value<'a>>> {
    let Kind::Map(entries) = object.kind() else { return Ok(None) };
    cx.charge(cost::slicc::member_search(entries.len()))?;
    let entry = entries.iter().rfind(|entry| entry.key.as_text() == Some(key));
    entry.map_or(Ok(None), |entry| defined(cx, entry.value))
}

//! The macros that choose among their arguments, and the tests that the compiler branches on.

use super::Optional;
use crate::builtin::{FromValue, Rest};
use crate::cost;
use crate::text::blank::{trim, trim_start, words};
use crate::text::comparing::same_text;
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// `then` if `test` holds anything but blanks, else `otherwise`.
    #[builtin(IF, "if", Total, flow = PassesAll, refuses = Nothing, probe = Branches(then),
        example = "%[if:%title%:named:unnamed]" => "named")]
    fn when<'a>(
        cx: &mut Cx<'a>,
        test: Optional<'a>,
        then: Optional<'a>,
        otherwise: Optional<'a>,
    ) -> Outcome<&'a [u8]> {
        Ok(pick(is_filled(cx, test.unwrap_or_default())?, then, otherwise))
    }

    /// `then` if the first two arguments are the same once trimmed, else `otherwise`.
    #[builtin(IFEQ, "ifeq", Total, flow = PassesAll, refuses = Nothing, probe = Branches(then),
        example = "%[ifeq:%price%:12:a dozen:other]" => "a dozen")]
    fn ifeq<'a>(
        cx: &mut Cx<'a>,
        left: Optional<'a>,
        right: Optional<'a>,
        then: Optional<'a>,
        otherwise: Optional<'a>,
    ) -> Outcome<&'a [u8]> {
        Ok(pick(same(cx, left.unwrap_or_default(), right.unwrap_or_default())?, then, otherwise))
    }

    /// `then` if `word`, trimmed, is one of the words of `list`, else `otherwise`.
    #[builtin(IFBELONGS, "ifbelongs", Total, flow = PassesAll, refuses = Nothing,
        probe = Branches(then), example = "%[ifbelongs:tea:coffee tea:drink:food]" => "drink")]
    fn ifbelongs<'a>(
        cx: &mut Cx<'a>,
        word: &'a [u8],
        list: &'a [u8],
        then: &'a [u8],
        otherwise: Optional<'a>,
    ) -> Outcome<&'a [u8]> {
        Ok(pick(belongs(cx, word, list)?, Some(then), otherwise))
    }

    /// The first argument that holds anything but blanks, untrimmed.
    #[builtin(OR, "or", Total, flow = PassesAll, refuses = Nothing, probe = Branches(1),
        example = "%[or::second:third]" => "second")]
    fn or<'a>(cx: &mut Cx<'a>, choices: Rest<'_, 'a>) -> Outcome<&'a [u8]> {
        cx.charge(choices.len())?;
        for &choice in choices {
            let choice = FromValue::from_value(cx, choice)?;
            if is_filled(cx, choice)? {
                return Ok(choice);
            }
        }
        Ok(b"")
    }

    /// Of pairs of a key and a result, the first result whose key is `subject`, both trimmed.
    #[builtin(SWITCH, "switch", Total, flow = PassesAll, refuses = Nothing, probe = Branches(key),
        example = "%[switch:b:a:first:b:second]" => "second")]
    fn switch<'a>(
        cx: &mut Cx<'a>,
        subject: &'a [u8],
        key: Value<'a>,
        more: Rest<'_, 'a>,
    ) -> Outcome<&'a [u8]> {
        cx.charge(more.len())?;
        let subject = trim(subject);
        let keys = [&key].into_iter().chain(more.iter().skip(1).step_by(2));
        for (&key, &result) in keys.zip(more.iter().step_by(2)) {
            if same_text(trim(FromValue::from_value(cx, key)?), subject) {
                return cx.text(result);
            }
        }
        Ok(b"")
    }

    /// Whether `text` holds anything but blanks.
    #[builtin(IS_FILLED, "~is_filled", Total, flow = Clean)]
    fn is_filled<'a>(_cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<bool> {
        Ok(!trim_start(text).is_empty())
    }

    /// Whether two texts are the same once trimmed.
    #[builtin(SAME, "~same", Total, flow = Clean)]
    fn same<'a>(_cx: &mut Cx<'a>, left: &'a [u8], right: &'a [u8]) -> Outcome<bool> {
        Ok(same_text(trim(left), trim(right)))
    }

    /// Whether `word`, trimmed, is one of the words of `list`.
    #[builtin(BELONGS, "~belongs", Total, flow = Clean)]
    fn belongs<'a>(cx: &mut Cx<'a>, word: &'a [u8], list: &'a [u8]) -> Outcome<bool> {
        cx.charge(cost::medium_pass(list.len()))?;
        let word = trim(word);
        Ok(words(list).any(|known| known == word))
    }

    /// The place of `subject`, trimmed, in a list of texts, or -1.
    #[builtin(FIND_KEY, "~find_key", Total, flow = Clean)]
    fn find_key<'a>(cx: &mut Cx<'a>, subject: &'a [u8], keys: Value<'a>) -> Outcome<i32> {
        let (subject, keys) = (trim(subject), keys.as_list().unwrap_or_default());
        cx.charge(cost::thalassa::key_search(keys.len(), subject.len()))?;
        let place =
            keys.iter().position(|key| key.as_text().is_some_and(|key| same_text(key, subject)));
        Ok(place.map_or(-1, |place| place as i32))
    }
);

pub(super) fn pick<'a>(test: bool, then: Optional<'a>, otherwise: Optional<'a>) -> &'a [u8] {
    (if test { then } else { otherwise }).unwrap_or_default()
}

//! Who may change what.

use super::learndb::access;
use super::services::{self, Sender, TrustsRelays};
use crate::builtin::Nothing;
use crate::{Cx, Outcome, builtins};

/// The permission of a relay that is believed.
const PROXY: &[u8] = b"proxy";

pub const PRIVATE_REFUSAL: &str = "changes are not allowed in private messages";

fn refuse_if_private(cx: &mut Cx) -> Outcome<()> {
    if Sender::of(cx)?.is_private() { Err(cx.fail(PRIVATE_REFUSAL)) } else { Ok(()) }
}

fn refuse_if_read_only(cx: &mut Cx) -> Outcome<()> {
    match services::is_read_only(cx) {
        true => Err(cx.fail("changes are not allowed: this request is read-only")),
        false => Ok(()),
    }
}

/// Fails unless the sender may change this term of the LearnDB.
pub(super) fn permit_change(cx: &mut Cx, term: &[u8]) -> Outcome<()> {
    refuse_if_private(cx)?;
    refuse_if_read_only(cx)?;
    access::check(cx, &[b"db:", term].concat()).map(drop)
}

builtins!(
    /// Void, or an error if the request is read-only or an access list denies the permission.
    #[builtin(PERMIT, "permit", Effect, flow = Clean, order = Forward, needs = AnyField,
        probe = Never, example = "$(do (permit db:tea) allowed)" => "allowed")]
    fn permit<'a>(cx: &mut Cx<'a>, permission: &'a [u8]) -> Outcome<Nothing> {
        refuse_if_read_only(cx)?;
        let is_proxy = permission.eq_ignore_ascii_case(PROXY);
        let is_trusted = is_proxy && matches!(cx.host().service(), Some(TrustsRelays(true)));
        if is_trusted || access::check(cx, permission)? {
            return Ok(Nothing);
        }
        if is_proxy {
            return Err(cx.fail("permission denied: no access list grants `proxy`"));
        }
        refuse_if_private(cx).map(|()| Nothing)
    }
);

//! Finds the calls in a text, and their arguments.

use memchr::{memchr, memchr3};
use quintet_vm::bytecode::module::Span;
use quintet_vm::text::scan::is_name_byte;

use super::Lowering;
use super::calls::{Argument, Call};
use crate::ir::{Expr, MAX_MERGED_TEXT};
use crate::stack::with_stack;
use crate::unit::{Compiled, Unit};

/// A text, and how far it has been scanned.
pub(super) struct Text<'t> {
    bytes: &'t [u8],
    done: usize,
    span: Span,
    /// Whether `span` covers these very bytes, rather than the lazy call that made them.
    is_source: bool,
}

impl<'t> Text<'t> {
    pub fn of_source(bytes: &'t [u8], span: Span) -> Self {
        Self { bytes, done: 0, span, is_source: true }
    }

    pub fn made_by(bytes: &'t [u8], call: Span) -> Self {
        Self { bytes, done: 0, span: call, is_source: false }
    }

    fn rest(&self) -> &'t [u8] {
        &self.bytes[self.done..]
    }

    fn take(&mut self, length: usize) -> &'t [u8] {
        let taken = &self.rest()[..length];
        self.done += length;
        taken
    }

    fn next_byte(&mut self) -> Option<u8> {
        self.rest().first().copied().inspect(|_| self.done += 1)
    }

    fn name(&mut self) -> &'t [u8] {
        let is_name = |&&byte: &&u8| is_name_byte(byte) || byte == b'*';
        self.take(self.rest().iter().take_while(is_name).count())
    }

    fn span_from(&self, start: usize) -> Span {
        match self.is_source {
            true => Span { start: start as u32, end: self.done as u32, ..self.span },
            false => self.span,
        }
    }

    /// The plain arguments of a simple call, from after its first delimiter.
    fn simple_arguments(&mut self, delimiter: u8) -> impl Iterator<Item = &'t [u8]> + use<'t> {
        let mut plain = self.take(memchr(b'%', self.rest()).unwrap_or(self.rest().len()));
        if self.next_byte().is_none() {
            plain = plain.strip_suffix(&[delimiter]).unwrap_or(plain);
        }
        plain.split(move |&byte| byte == delimiter)
    }

    /// The raw arguments of a lazy call, from after its first delimiter, if it is closed.
    fn lazy_arguments(&mut self, unit: &Unit, delimiter: u8) -> Compiled<Option<Vec<&'t [u8]>>> {
        let (mut arguments, mut start, mut closers) = (Vec::new(), self.done, vec![b'}']);
        while let Some(&closer) = closers.last() {
            let (end, Some(byte)) = (self.done, self.next_byte()) else { return Ok(None) };
            if closers.len() == 1 && (byte == delimiter || byte == closer) {
                unit.add_part(self.span_from(start))?;
                arguments.push(&self.bytes[start..end]);
                start = self.done;
            }
            match (byte, self.rest().first()) {
                _ if closers.len() == 1 && byte == delimiter => {}
                _ if byte == closer => drop(closers.pop()),
                (b'%', Some(b'[')) => closers.push(b']'),
                (b'%', Some(b'{')) => closers.push(b'}'),
                (b'%', Some(b']' | b'}')) => self.done += 1,
                (b'%', _) => closers.push(b'%'),
                _ => {}
            }
        }
        Ok(Some(arguments))
    }
}

/// The parts of a text or an argument, with neighbouring constants joined.
#[derive(Default)]
struct Parts {
    done: Vec<Expr>,
    literal: Vec<u8>,
}

impl Parts {
    fn push(&mut self, part: Expr) {
        match part.as_text() {
            Some(text) if text.len() <= MAX_MERGED_TEXT => self.literal.extend_from_slice(text),
            _ => {
                self.flush(part.span);
                self.done.push(part);
            }
        }
    }

    fn flush(&mut self, span: Span) {
        if !self.literal.is_empty() {
            self.done.push(Expr::text(&self.literal, span));
            self.literal.clear();
        }
    }

    fn finish(mut self, span: Span) -> Expr {
        self.flush(span);
        match self.done.len() {
            0 => Expr::text("", span),
            1 => self.done.swap_remove(0),
            _ => Expr::concat(self.done, span),
        }
    }
}

impl Lowering<'_, '_> {
    pub(super) fn scan(&mut self, mut text: Text) -> Compiled<Expr> {
        with_stack(|| self.scan_until(&mut text, [b'%'; 2]))
    }

    /// Scans up to the end, or up to one of `stops` outside any call. `%` stops nothing.
    fn scan_until(&mut self, text: &mut Text, stops: [u8; 2]) -> Compiled<Expr> {
        let (start, mut parts) = (text.done, Parts::default());
        loop {
            let plain = memchr3(b'%', stops[0], stops[1], text.rest());
            parts.literal.extend_from_slice(text.take(plain.unwrap_or(text.rest().len())));
            match text.rest() {
                [b'%', escaped @ (b'%' | b']' | b'}'), ..] => {
                    parts.literal.push(*escaped);
                    text.done += 2;
                }
                [b'%', ..] => parts.push(self.scan_call(text)?),
                _ => return Ok(parts.finish(text.span_from(start))),
            }
        }
    }

    /// Scans the call that starts at the next byte, a `%`.
    fn scan_call(&mut self, text: &mut Text) -> Compiled<Expr> {
        let start = text.done;
        self.unit.add_part(text.span_from(start))?;
        let (opener, closer) = match text.rest() {
            [_, b'[', ..] => (2, b']'),
            [_, b'{', ..] => (2, b'}'),
            _ => (1, b'%'),
        };
        text.done += opener;
        let (name, after_name) = (text.name(), text.next_byte());
        let delimiter = after_name.filter(|&byte| byte != closer);
        if closer == b'}' {
            let arguments = match delimiter {
                Some(delimiter) => text.lazy_arguments(self.unit, delimiter)?,
                None => after_name.map(|_| Vec::new()),
            };
            let span = text.span_from(start);
            return match arguments {
                Some(arguments) => self.lazy_call(name, &arguments, span),
                None => {
                    self.check_unclosed(closer, span);
                    Ok(Expr::text(&text.bytes[start..], span))
                }
            };
        }
        let arguments = match delimiter {
            None if after_name.is_none() => {
                self.check_unclosed(closer, text.span_from(start));
                return Ok(Expr::text("", text.span_from(start)));
            }
            None => Vec::new(),
            Some(delimiter) if closer == b']' => self.nesting_arguments(text, delimiter, start)?,
            Some(delimiter) => {
                let arguments = text.simple_arguments(delimiter);
                let span = text.span_from(start);
                let argument =
                    |plain| self.unit.add_part(span).map(|()| Argument::text(plain, span));
                arguments.map(argument).collect::<Compiled<_>>()?
            }
        };
        let (source, span) = (&text.bytes[start..text.done], text.span_from(start));
        self.eager_call(Call { name, arguments, source, span })
    }

    fn nesting_arguments(
        &mut self,
        text: &mut Text,
        delimiter: u8,
        start: usize,
    ) -> Compiled<Vec<Argument>> {
        if self.surroundings.nesting >= self.unit.options.limits.nesting {
            return Err(self.unit.too_deep(text.span_from(start)));
        }
        self.surroundings.nesting += 1;
        let mut arguments = Vec::new();
        loop {
            self.unit.add_part(text.span_from(start))?;
            let before = self.unskippable;
            let value = if delimiter == b'%' {
                let (start, length) = (text.done, memchr::memchr2(b'%', b']', text.rest()));
                Expr::text(text.take(length.unwrap_or(text.rest().len())), text.span_from(start))
            } else {
                with_stack(|| self.scan_until(text, [delimiter, b']']))?
            };
            arguments.push(Argument { value, must_run: self.unskippable != before });
            let stop = text.next_byte();
            if stop != Some(delimiter) || text.rest().is_empty() {
                if stop != Some(b']') {
                    self.check_unclosed(b']', text.span_from(start));
                }
                break;
            }
        }
        self.surroundings.nesting -= 1;
        self.unit.check_size(text.span_from(start)).map(|()| arguments)
    }
}

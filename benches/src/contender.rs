//! One engine on one workload, ready to be checked and timed.

use std::hint::black_box;

use quintet::{Compiler, Engine, Input, Records, Template};

/// Where an engine writes.
pub trait Buffer: Default + 'static {
    fn clear(&mut self);
    fn bytes(&self) -> &[u8];
}

impl Buffer for Vec<u8> {
    fn clear(&mut self) {
        self.clear();
    }

    fn bytes(&self) -> &[u8] {
        self
    }
}

impl Buffer for String {
    fn clear(&mut self) {
        self.clear();
    }

    fn bytes(&self) -> &[u8] {
        self.as_bytes()
    }
}

type Pass = Box<dyn FnMut(Option<&mut Vec<u8>>)>;

pub struct Contender {
    pub name: &'static str,
    /// How many renders one pass makes.
    pub renders: usize,
    pass: Pass,
}

impl Contender {
    /// Renders each item into one buffer that is cleared and reused.
    pub fn new<T: 'static, B: Buffer>(
        name: &'static str,
        items: Vec<T>,
        mut render: impl FnMut(&T, &mut B) + 'static,
    ) -> Self {
        let (renders, mut buffer) = (items.len(), B::default());
        let pass = move |mut kept: Option<&mut Vec<u8>>| {
            for item in &items {
                buffer.clear();
                render(black_box(item), &mut buffer);
                let output = black_box(buffer.bytes());
                if let Some(kept) = &mut kept {
                    kept.extend_from_slice(output);
                }
            }
        };
        Self { name, renders, pass: Box::new(pass) }
    }

    /// quintet's VM and JIT on a template, with one render for each of `json_lines`.
    pub fn quintet(compiler: &Compiler, source: &str, json_lines: &str) -> Vec<Self> {
        Self::quintet_with_hits(compiler, source, json_lines, None)
    }

    /// The same, with a hit list for every render.
    pub fn quintet_with_hits(
        compiler: &Compiler,
        source: &str,
        json_lines: &str,
        hits: Option<&str>,
    ) -> Vec<Self> {
        let contender = |(name, engine)| {
            let template = compiler.clone().engine(engine).compile("bench", source).unwrap();
            assert_eq!(template.engine(), engine);
            let read = |lines: &str| {
                let mut records = Records::new(&template);
                records.read(Input::reader("records", lines.as_bytes())).unwrap();
                records
            };
            Self::rendering(name, template.clone(), read(json_lines), hits.map(read))
        };
        [("jit", Engine::Jit), ("vm", Engine::Vm)].map(contender).into()
    }

    /// One render of `template` for each record.
    pub fn rendering(
        name: &'static str,
        template: Template,
        records: Records,
        hits: Option<Records>,
    ) -> Self {
        // A renderer borrows these, and a benchmark keeps them until it exits.
        let (template, records, hits) = &*Box::leak(Box::new((template, records, hits)));
        let mut renderer = hits.iter().fold(template.renderer(), quintet::Renderer::hits);
        let records = records.iter().collect();
        Self::new(name, records, move |&record, output| {
            renderer.render_record(record, output).unwrap()
        })
    }

    pub fn run(&mut self) {
        (self.pass)(None);
    }

    /// All that one pass writes.
    pub fn output(&mut self) -> Vec<u8> {
        let mut output = Vec::new();
        (self.pass)(Some(&mut output));
        output
    }
}

//! Gathering compiled templates into the bytes of a bundle.

use std::sync::Arc;

use hashbrown::HashMap;
use quintet_vm::bytecode::module::CODE_VERSION;

use super::format::{self, Bytes, Contents, Source, StoredTemplate};
use super::recompile::Settings;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::Template;

pub(super) fn bundle(templates: &[Template]) -> Result<Vec<u8>> {
    let mut templates: Vec<_> = templates.iter().collect();
    templates.sort_by_key(|template| template.name());
    if let Some([twin, _]) =
        templates.array_windows().find(|[left, right]| left.name() == right.name())
    {
        return Err(Error::new(
            ErrorKind::Data,
            format!("two templates have the name {}", twin.name()),
        ));
    }
    let code: Vec<_> =
        templates.iter().map(|template| format::encode(&template.0.program.to_module())).collect();
    let (mut settings, mut sources, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    let (mut setting_places, mut source_places) = (HashMap::new(), HashMap::new());
    for (template, code) in templates.iter().zip(&code) {
        let compiler = template.compiler();
        let bundled = compiler.bundled_settings.as_deref();
        let key = (Arc::as_ptr(&compiler.host), compiler.dialect, compiler.optimise, bundled);
        let setting = setting_places.entry(key).or_insert_with(|| {
            let encoded =
                bundled.map_or_else(|| format::encode(&Settings::of(compiler)), Vec::from);
            settings.iter().position(|known| *known == encoded).unwrap_or_else(|| {
                settings.push(encoded);
                settings.len() - 1
            })
        });
        let places = template.0.program.module().sources.iter().map(|source| {
            *source_places.entry((&source.name, &source.text)).or_insert_with(|| {
                sources.push(Source { name: &source.name, text: Bytes(&source.text) });
                sources.len() as u32 - 1
            })
        });
        let (dialect, settings) = (template.dialect().name(), *setting as u32);
        entries.push(StoredTemplate {
            dialect,
            settings,
            sources: places.collect(),
            code: Bytes(code),
        });
    }
    let settings = settings.iter().map(|setting| Bytes(setting)).collect();
    Ok(format::write(&Contents { code_version: CODE_VERSION, settings, sources, entries }))
}

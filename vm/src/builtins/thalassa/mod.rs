use crate::Language;

pub static LANGUAGE: Language = Language { name: "thalassa", ..Language::PLAIN };

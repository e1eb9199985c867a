use std::borrow::Cow;

use super::{
    Attribute, StartTag, Writer, plain,
    reference::{self, Markup},
    syntax,
};
use crate::{Error, ErrorKind, error::quoted, limits};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// "No namespace", and `xml`.
const BUILT_IN_BINDINGS: usize = 2;

/// An element that has just been entered.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Tag<'a> {
    /// The name without its prefix.
    pub name: &'a str,
    /// The byte offset of its `<`.
    pub offset: usize,
    binding: usize,
}

/// What comes next inside an element.
#[derive(Debug)]
#[non_exhaustive]
pub enum Node<'a> {
    /// A child element, now entered.
    Element(Tag<'a>),
    /// A run of text, untrimmed. A comment or CDATA section ends a run.
    Text(Cow<'a, str>),
}

#[derive(Debug)]
struct Open<'a> {
    qualified_name: &'a str,
    bindings_before: usize,
    default_binding: usize,
}

#[derive(Debug)]
struct Binding<'a> {
    prefix: &'a str,
    uri: Cow<'a, str>,
}

/// A cursor over one document.
///
/// [`root`](Self::root) and [`child`](Self::child) enter an element. The caller leaves it with
/// [`text`](Self::text), [`skip`](Self::skip), or by calling `child` until that gives `None`.
#[derive(Debug)]
pub struct Reader<'a> {
    text: &'a str,
    at: usize,
    open: Vec<Open<'a>>,
    bindings: Vec<Binding<'a>>,
    attributes: Vec<Attribute<'a>>,
    /// The element just entered was written `<x/>`.
    in_empty: bool,
    reads_closely: bool,
    takes_fast_path: bool,
    values: usize,
}

impl<'a> Reader<'a> {
    /// A reader at the start of text from [`text::decode`](crate::text::decode).
    pub fn new(text: &'a str) -> Self {
        let mut bindings = Vec::with_capacity(16);
        bindings.push(Binding { prefix: "", uri: Cow::Borrowed("") });
        bindings.push(Binding { prefix: "xml", uri: Cow::Borrowed(XML_NAMESPACE) });
        Self {
            text,
            at: 0,
            open: Vec::with_capacity(16),
            bindings,
            attributes: Vec::with_capacity(8),
            in_empty: false,
            reads_closely: syntax::needs_close_reading(text),
            takes_fast_path: true,
            values: 0,
        }
    }

    /// A reader that hands every tag to quick-xml, to test the fast path against.
    #[doc(hidden)]
    pub fn reference(text: &'a str) -> Self {
        Self { takes_fast_path: false, reads_closely: true, ..Self::new(text) }
    }

    /// Enters the root element.
    pub fn root(&mut self) -> Result<Tag<'a>, Error> {
        let is_forbidden = |c| !syntax::is_char(c);
        if self.reads_closely
            && let Some((offset, found)) = self.text.match_indices(is_forbidden).next()
        {
            return Err(self.malformed(offset, format!("the character {found:?} is not allowed in XML")));
        }
        self.outside_root()?.ok_or_else(|| self.malformed(self.at, "there is no root element"))
    }

    /// Checks what is left of the document.
    pub fn finish(mut self) -> Result<(), Error> {
        while !self.open.is_empty() {
            self.skip()?;
        }
        match self.outside_root()? {
            None => Ok(()),
            Some(second) => Err(self.malformed(second.offset, "a second root element")),
        }
    }

    /// Enters the next child of the current element, or leaves the current element and gives `None`.
    #[inline]
    pub fn child(&mut self) -> Result<Option<Tag<'a>>, Error> {
        self.values += 1;
        if self.values > 2 * limits::VALUES {
            return Err(self.too_many("elements", limits::VALUES));
        }
        self.next_element()
    }

    /// As [`child`](Self::child), for mixed content.
    pub fn node(&mut self) -> Result<Option<Node<'a>>, Error> {
        while !self.in_empty {
            let start = self.at;
            self.pass_text()?;
            if self.at > start {
                return Ok(Some(Node::Text(self.unescape(&self.text[start..self.at]))));
            }
            if !matches!(self.text.as_bytes().get(start + 1), Some(b'!' | b'?')) {
                break;
            }
            match self.slow_markup()? {
                Markup::CData(data) => return Ok(Some(Node::Text(Cow::Borrowed(data)))),
                Markup::Declaration => return Err(self.misplaced_declaration(start)),
                _ => {}
            }
        }
        Ok(self.child()?.map(Node::Element))
    }

    /// Leaves the current element and gives its own text, trimmed.
    #[inline]
    pub fn text(&mut self) -> Result<Cow<'a, str>, Error> {
        if !self.in_empty && !self.reads_closely {
            let start = self.at;
            self.pass_text()?;
            let text = &self.text[start..self.at];
            if self.leave_plainly() {
                return Ok(Cow::Borrowed(text.trim()));
            }
            self.at = start;
        }
        self.pieced_text()
    }

    /// Leaves the current element, checking all that is in it.
    pub fn skip(&mut self) -> Result<(), Error> {
        let depth = self.open.len();
        while self.open.len() >= depth.max(1) {
            self.next_element()?;
        }
        Ok(())
    }

    /// The namespace URI of an element that is still open; empty if it has none.
    #[inline]
    pub fn namespace(&self, tag: Tag<'_>) -> &str {
        self.bindings.get(tag.binding).map_or("", |binding| &binding.uri)
    }

    /// Whether an element that is still open has this namespace and name.
    #[inline]
    pub fn is(&self, tag: Tag<'_>, namespace: &str, name: &str) -> bool {
        tag.name == name && self.namespace(tag) == namespace
    }

    /// An attribute of the element just entered, by local name, trimmed.
    pub fn attribute(&self, name: &str) -> Option<Cow<'a, str>> {
        self.attributes().find(|(found, _)| *found == name).map(|(_, value)| value)
    }

    /// The local names and trimmed values of the attributes of the element just entered.
    pub fn attributes(&self) -> impl Iterator<Item = (&'a str, Cow<'a, str>)> + '_ {
        let ordinary = self.attributes.iter().filter(|attribute| declared_prefix(attribute).is_none());
        ordinary.map(|attribute| (attribute.name, trimmed(self.unescape(attribute.value))))
    }

    /// The byte offset reached: just past the tag that was read last.
    pub fn offset(&self) -> usize {
        self.at
    }

    pub(crate) fn source(&self) -> &'a str {
        self.text
    }

    /// The declarations in scope that the element just entered does not make itself, as attributes.
    pub(crate) fn inherited_declarations(&self) -> String {
        let (mut xml, own_from) = (Writer::default(), self.open.last().map_or(0, |open| open.bindings_before));
        for (index, Binding { prefix, uri }) in self.bindings.iter().enumerate().take(own_from).skip(BUILT_IN_BINDINGS)
        {
            if self.bindings[index + 1..].iter().all(|later| later.prefix != *prefix) {
                xml.attribute(format!("xmlns:{prefix}").trim_end_matches(':'), uri);
            }
        }
        xml.finish()
    }

    /// Leaves the element just entered, and gives it as XML that can stand alone.
    pub(crate) fn detach(&mut self, tag: Tag<'a>) -> Result<Cow<'a, str>, Error> {
        let inherited = self.inherited_declarations();
        self.skip()?;
        let element = &self.text[tag.offset..self.at];
        // Mostly it declares all that it uses, and then it stays exactly as it was written.
        let mut alone = Self::new(element);
        let stands_alone = !inherited.contains(" xmlns=") && alone.root().is_ok() && alone.finish().is_ok();
        Ok(if stands_alone { Cow::Borrowed(element) } else { with_declarations(element, &inherited) })
    }

    /// An error about the content at `offset`, inside the elements now open.
    #[cold]
    pub fn invalid(&self, offset: usize, cause: impl Into<String>) -> Error {
        self.error(ErrorKind::Invalid, offset, cause.into())
    }

    #[inline(always)]
    fn next_element(&mut self) -> Result<Option<Tag<'a>>, Error> {
        if self.in_empty {
            self.in_empty = false;
            self.leave();
            return Ok(None);
        }
        loop {
            self.pass_text()?;
            if self.leave_plainly() {
                return Ok(None);
            }
            let start = self.at;
            self.attributes.clear();
            if self.takes_fast_path
                && let Some(tag) = plain::start_tag(self.text, start, &mut self.attributes)
            {
                return self.enter(tag, start).map(Some);
            }
            match self.slow_markup()? {
                Markup::Start(tag) => return self.enter(tag, start).map(Some),
                Markup::End(name) => return self.leave_by_name(name, start).map(|()| None),
                Markup::Declaration => return Err(self.misplaced_declaration(start)),
                Markup::CData(_) | Markup::Remark => {}
            }
        }
    }

    /// Moves to the next `<`.
    #[inline(always)]
    fn pass_text(&mut self) -> Result<(), Error> {
        let Some(end) = plain::next_tag(self.text.as_bytes(), self.at) else {
            return Err(self.malformed(self.text.len(), "the document is cut off before its elements are closed"));
        };
        if self.reads_closely {
            self.check_text(end)?;
        }
        self.at = end;
        Ok(())
    }

    fn check_text(&self, end: usize) -> Result<(), Error> {
        let text = &self.text[self.at..end];
        let Some(suspect) = memchr::memchr2(b'&', b']', text.as_bytes()) else { return Ok(()) };
        if text.contains("]]>") {
            return Err(self.malformed(self.at + suspect, "]]> must be written ]]&gt;"));
        }
        syntax::unescape(text).map(drop).map_err(|cause| self.malformed(self.at + suspect, cause))
    }

    /// Expands text that has been checked.
    fn unescape(&self, raw: &'a str) -> Cow<'a, str> {
        if self.reads_closely { syntax::unescape(raw).unwrap_or(Cow::Borrowed(raw)) } else { Cow::Borrowed(raw) }
    }

    fn pieced_text(&mut self) -> Result<Cow<'a, str>, Error> {
        let mut text = Cow::Borrowed("");
        while let Some(node) = self.node()? {
            match node {
                Node::Text(piece) if text.is_empty() => text = piece,
                Node::Text(piece) => text.to_mut().push_str(&piece),
                Node::Element(_) => self.skip()?,
            }
        }
        Ok(trimmed(text))
    }

    #[inline(never)]
    fn slow_markup(&mut self) -> Result<Markup<'a>, Error> {
        self.attributes.clear();
        let rest = &self.text[self.at..];
        let (markup, length) =
            reference::markup(rest, &mut self.attributes).map_err(|cause| self.malformed(self.at, cause))?;
        self.at += length;
        Ok(markup)
    }

    /// Passes over what may stand before and after the root, up to an element or the end.
    fn outside_root(&mut self) -> Result<Option<Tag<'a>>, Error> {
        let mut is_first = self.at == 0;
        loop {
            let rest = self.text[self.at..].trim_start_matches(syntax::is_space);
            let start = self.text.len() - rest.len();
            self.at = start;
            if rest.is_empty() {
                return Ok(None);
            }
            if !rest.starts_with('<') {
                return Err(self.malformed(start, format!("text outside the root element: {}", quoted(rest))));
            }
            self.attributes.clear();
            if self.takes_fast_path
                && let Some(tag) = plain::start_tag(self.text, start, &mut self.attributes)
            {
                return self.enter(tag, start).map(Some);
            }
            match self.slow_markup()? {
                Markup::Start(tag) => return self.enter(tag, start).map(Some),
                Markup::Declaration if !is_first => return Err(self.misplaced_declaration(start)),
                Markup::Declaration | Markup::Remark => is_first = false,
                Markup::End(_) | Markup::CData(_) => {
                    return Err(self.malformed(start, "markup outside the root element"));
                }
            }
        }
    }

    #[inline(always)]
    fn enter(&mut self, tag: StartTag<'a>, offset: usize) -> Result<Tag<'a>, Error> {
        if self.open.len() == limits::DEPTH {
            return Err(self.too_many("levels of nesting", limits::DEPTH));
        }
        let bindings_before = self.bindings.len();
        let mut default_binding = self.open.last().map_or(0, |parent| parent.default_binding);
        if !self.attributes.is_empty() {
            default_binding = self.take_attributes(offset)?.unwrap_or(default_binding);
        }
        let (binding, name) = match tag.colon {
            None => (default_binding, tag.qualified_name),
            Some(colon) => (self.resolve(&tag.qualified_name[..colon], offset)?, &tag.qualified_name[colon + 1..]),
        };
        self.open.push(Open { qualified_name: tag.qualified_name, bindings_before, default_binding });
        self.in_empty = tag.is_empty;
        self.at = offset + tag.length;
        Ok(Tag { name, offset, binding })
    }

    /// Checks the attributes and binds their declarations. Gives the new default namespace, if there is one.
    fn take_attributes(&mut self, offset: usize) -> Result<Option<usize>, Error> {
        if self.attributes.len() > limits::ATTRIBUTES {
            return Err(self.too_many("attributes on one element", limits::ATTRIBUTES));
        }
        let mut default_binding = None;
        for attribute in &self.attributes {
            let Some(prefix) = declared_prefix(attribute) else { continue };
            let uri = self.unescape(attribute.value);
            if prefix.is_empty() {
                default_binding = Some(self.bindings.len());
            }
            let is_reserved = prefix == "xmlns" || (prefix == "xml") != (uri == XML_NAMESPACE);
            if is_reserved || (uri.is_empty() && !prefix.is_empty()) {
                return Err(self.malformed(offset, format!("the prefix {} cannot be declared so", quoted(prefix))));
            }
            self.bindings.push(Binding { prefix, uri });
        }
        if self.bindings.len() > limits::NAMESPACES {
            return Err(self.too_many("namespaces in scope", limits::NAMESPACES));
        }
        let namespace_of = |attribute: &Attribute<'a>| match attribute.prefix {
            "" | "xmlns" => Ok(attribute.prefix),
            prefix => self.resolve(prefix, offset).map(|binding| &*self.bindings[binding].uri),
        };
        for (index, attribute) in self.attributes.iter().enumerate() {
            let namespace = namespace_of(attribute)?;
            for earlier in self.attributes[..index].iter().filter(|earlier| earlier.name == attribute.name) {
                if namespace_of(earlier)? == namespace {
                    return Err(self.malformed(offset, format!("the attribute {} is repeated", quoted(earlier.name))));
                }
            }
        }
        Ok(default_binding)
    }

    #[inline]
    fn resolve(&self, prefix: &str, offset: usize) -> Result<usize, Error> {
        let binding = self.bindings.iter().rposition(|binding| binding.prefix == prefix);
        binding.ok_or_else(|| self.malformed(offset, format!("the prefix {} is not declared", quoted(prefix))))
    }

    #[inline(always)]
    fn leave_plainly(&mut self) -> bool {
        let bytes = self.text.as_bytes();
        if bytes.get(self.at + 1) == Some(&b'/')
            && self.takes_fast_path
            && let Some(end) = self.open.last().and_then(|open| plain::end_tag(bytes, self.at, open.qualified_name))
        {
            self.at = end;
            self.leave();
            return true;
        }
        false
    }

    fn leave_by_name(&mut self, name: &str, offset: usize) -> Result<(), Error> {
        let expected = self.open.last().map_or("", |open| open.qualified_name);
        if name != expected {
            return Err(self.malformed(offset, format!("the end tag {} closes {}", quoted(name), quoted(expected))));
        }
        self.leave();
        Ok(())
    }

    #[inline(always)]
    fn leave(&mut self) {
        if let Some(open) = self.open.pop()
            && open.bindings_before < self.bindings.len()
        {
            self.bindings.truncate(open.bindings_before);
        }
    }

    #[cold]
    fn misplaced_declaration(&self, offset: usize) -> Error {
        self.malformed(offset, "an XML declaration may only come first; is this more than one document?")
    }

    #[cold]
    fn too_many(&self, what: &str, limit: usize) -> Error {
        self.error(ErrorKind::Limit, self.at, format!("more than the limit of {limit} {what}"))
    }

    #[cold]
    fn malformed(&self, offset: usize, cause: impl Into<String>) -> Error {
        self.error(ErrorKind::Malformed, offset, cause.into())
    }

    pub(crate) fn error(&self, kind: ErrorKind, offset: usize, cause: String) -> Error {
        const PATH_CHARACTERS: usize = 200;
        let names = self.open.iter().flat_map(|open| ["/", open.qualified_name]);
        let path = names.flat_map(str::chars).take(PATH_CHARACTERS).collect();
        Error::at(kind, self.text.as_bytes(), offset, cause).within(path)
    }
}

/// The prefix that an attribute declares; empty for the default namespace.
#[inline]
fn declared_prefix<'a>(attribute: &Attribute<'a>) -> Option<&'a str> {
    match (attribute.prefix, attribute.name) {
        ("", "xmlns") => Some(""),
        ("xmlns", prefix) => Some(prefix),
        _ => None,
    }
}

pub(crate) fn trimmed(text: Cow<'_, str>) -> Cow<'_, str> {
    match text {
        Cow::Borrowed(text) => Cow::Borrowed(text.trim()),
        Cow::Owned(text) if text.trim().len() == text.len() => Cow::Owned(text),
        Cow::Owned(text) => Cow::Owned(text.trim().to_owned()),
    }
}

/// An element with further attributes in its start tag.
pub(crate) fn with_declarations<'a>(element: &'a str, declarations: &str) -> Cow<'a, str> {
    match element.find(|c| syntax::is_space(c) || c == '>' || c == '/').filter(|_| !declarations.is_empty()) {
        Some(end) => Cow::Owned([&element[..end], declarations, &element[end..]].concat()),
        None => Cow::Borrowed(element),
    }
}

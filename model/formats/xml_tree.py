"""Parsing XML without entities or outside resources."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ..errors import InputError


def parse_xml(text: str) -> Element:
    """The root element, with tags and attribute names in lower case and without namespaces."""
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not expanded, for safety; remove them") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
        element.attrib = {key.lower(): value.strip() for key, value in element.attrib.items()}
    return root


def attribute(element: Element, name: str) -> str:
    """An attribute that has to be there."""
    if name not in element.attrib:
        raise InputError(f"<{element.tag}> has no attribute {name!r}")
    return element.attrib[name]


def child(element: Element, tag: str) -> Element:
    """A child that has to be there once."""
    found = element.findall(tag)
    if len(found) != 1:
        raise InputError(f"<{element.tag}> needs one <{tag}>, and has {len(found)}")
    return found[0]

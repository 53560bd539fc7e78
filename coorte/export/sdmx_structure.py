"""The structure of an SDMX dataflow as one SDMX-ML 3.0 message, named in every language."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from coorte.export.about import About
from coorte.export.cube import Dimension
from coorte.export.labels import heading
from coorte.export.sdmx import TIME, VERSION, Dataflow, code_id
from engine.core.language import LANGUAGES, Language

_NAMESPACES: Final = {
    f"xmlns:{name}": f"http://www.sdmx.org/resources/sdmxml/schemas/v3_0/{name}"
    for name in ("message", "structure", "common")
}
_NOT_XML: Final = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PARENT: Final = re.compile(r"[A-Za-z][\w-]*")
"""The schema takes fewer codes as a parent than as a code: 0101 is not one of them."""
_MEASURE: Final = "OBS_VALUE"


def _add(parent: Element, tag: str, text: str = "", **attributes: str) -> Element:
    """A tag without a prefix is of the structure's namespace."""
    element = SubElement(parent, tag if ":" in tag else f"structure:{tag}", attributes)
    element.text = _NOT_XML.sub(" ", text)
    return element


def _name(parent: Element, texts: Mapping[str, str], tag: str = "common:Name") -> None:
    for language, text in texts.items():
        _add(parent, tag, text).set("xml:lang", language)


def write_structure(flow: Dataflow, about: About, path: Path) -> None:
    root = Element("message:Structure", _NAMESPACES)
    structure = _Structure(flow, about)
    structure.header(_add(root, "message:Header"))
    parts = _add(root, "message:Structures")
    codelists = _add(parts, "Codelists")
    for name, dimension in flow.dimensions.items():
        if name != TIME:
            structure.codelist(codelists, name, dimension)
    structure.concepts(_add(parts, "ConceptSchemes"))
    structure.dataflow(_add(parts, "Dataflows"))
    structure.definition(_add(parts, "DataStructures"))
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


class _Structure:
    def __init__(self, flow: Dataflow, about: About) -> None:
        self._flow, self._about = flow, about
        self._languages = [Language(code) for code in LANGUAGES]
        self._attributes = [*map(str, flow.attributes), *flow.constants]
        self._title = {say.code: flow.cube.title(say).name for say in self._languages}

    def _heading(self, name: str) -> dict[str, str]:
        dimension = self._flow.dimensions.get(name)
        key = dimension.key if dimension else name.lower()
        return {say.code: heading(key, say) for say in self._languages}

    def _urn(self, kind: str, prefix: str) -> str:
        flow = self._flow
        return f"urn:sdmx:org.sdmx.infomodel.{kind}={flow.agency}:{prefix}{flow.id}({VERSION})"

    def _artefact(self, parent: Element, tag: str, prefix: str) -> Element:
        flow = self._flow
        return _add(parent, tag, id=prefix + flow.id, agencyID=flow.agency, version=VERSION)

    def header(self, header: Element) -> None:
        about, language = self._about, self._about.say.code
        _add(header, "message:ID", self._flow.id)
        _add(header, "message:Test", "false")
        _add(header, "message:Prepared", about.timestamp)
        sender = _add(header, "message:Sender", id=self._flow.agency.replace(".", "_"))
        _name(sender, {language: about.source})
        if about.office.contact:
            _name(_add(sender, "message:Contact"), {language: about.office.contact})

    def codelist(self, parent: Element, name: str, dimension: Dimension) -> None:
        codelist = self._artefact(parent, "Codelist", f"CL_{name}_")
        _name(codelist, self._heading(name))
        labels = {say.code: dimension.labels(say) for say in self._languages}
        parents = self._flow.cube.parents if dimension.key == "area" else {}
        for at, code in enumerate(dimension.codes):
            item = _add(codelist, "Code", id=code_id(dimension.key, code))
            above = code_id(dimension.key, parents[code]) if code in parents else ""
            facts = [("ORIGINAL_CODE", code)] * ("$" in item.attrib["id"])
            facts += [("PARENT", above)] * bool(above and not _PARENT.fullmatch(above))
            if facts:
                self._annotate(item, facts)
            _name(item, {language: words[at] for language, words in labels.items()})
            if _PARENT.fullmatch(above):
                _add(item, "Parent", above)

    def _annotate(self, parent: Element, facts: list[tuple[str, str]]) -> None:
        annotations = _add(parent, "common:Annotations")
        for title, text in facts:
            annotation = _add(annotations, "common:Annotation")
            _add(annotation, "common:AnnotationTitle", title)
            _name(annotation, {self._about.say.code: text}, "common:AnnotationText")

    def concepts(self, parent: Element) -> None:
        scheme = self._artefact(parent, "ConceptScheme", "CS_")
        _name(scheme, self._title)
        for name in (*self._flow.dimensions, _MEASURE, *self._attributes):
            _name(_add(scheme, "Concept", id=name), self._heading(name))

    def dataflow(self, parent: Element) -> None:
        about, flow = self._about, self._artefact(parent, "Dataflow", "")
        self._annotate(flow, list(about.provenance))
        _name(flow, {language: about.marked(title) for language, title in self._title.items()})
        told = "\n".join([about.headline, *about.guidance])
        _name(flow, {about.say.code: told}, "common:Description")
        _add(flow, "Structure", self._urn("datastructure.DataStructure", "DSD_"))

    def _component(self, parent: Element, tag: str, name: str, text_type: str = "") -> Element:
        """Without a type of text, it takes its codes from its own list."""
        component = _add(parent, tag, id=name)
        _add(component, "ConceptIdentity", f"{self._urn('conceptscheme.Concept', 'CS_')}.{name}")
        representation = _add(component, "LocalRepresentation")
        if text_type:
            _add(representation, "TextFormat", textType=text_type)
        else:
            _add(representation, "Enumeration", self._urn("codelist.Codelist", f"CL_{name}_"))
        return component

    def definition(self, parent: Element) -> None:
        definition = self._artefact(parent, "DataStructure", "DSD_")
        _name(definition, self._title)
        components = _add(definition, "DataStructureComponents")
        dimensions = _add(components, "DimensionList", id="DimensionDescriptor")
        for position, name in enumerate(self._flow.dimensions, start=1):
            if name == TIME:
                self._component(dimensions, "TimeDimension", name, "ObservationalTimePeriod")
            else:
                self._component(dimensions, "Dimension", name).set("position", str(position))
        attributes = _add(components, "AttributeList", id="AttributeDescriptor")
        for name in self._attributes:
            attribute = self._component(attributes, "Attribute", name, "String")
            attribute.set("usage", "optional")
            # Even those of the whole are on every row, and not every reader takes another level.
            _add(_add(attribute, "AttributeRelationship"), "Observation")
        measures = _add(components, "MeasureList", id="MeasureDescriptor")
        self._component(measures, "Measure", _MEASURE, "Double")

from ..bom import Arc as Arc

"""The bus: every stream as bytes, in transfers of one width."""

"""The writers of formats that hold only a part of what a model may have."""

"""A model: its folder and its description, filtering it, and its `moses.ini`."""

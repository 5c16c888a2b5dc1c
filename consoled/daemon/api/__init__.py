"""The interfaces, objects, actions and argument types that members are declared with."""

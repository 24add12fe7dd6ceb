"""The Textual application. Each layer imports only those after it, as a contract holds.

- `app`, `workbench`: start the app, and hold the actions that work everywhere.
- `picker`, `project_screen`: the two screens: the list of projects, and an open project.
- `views/`: the six views of a project, one for each number key.
- `flows/`: tasks that lead through several dialogs.
- `view`: the base of the views, and what they may ask of their screen.
- `dialogs/`: forms, lists to choose from, and text in full.
- `page`: a screen with a footer.
- `widgets/`: tables, maps, tabs and the like, which know nothing of the app above them.
- `framework/`: keys, actions, colours, and work off the event loop.
"""

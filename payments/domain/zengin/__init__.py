"""The banks' fixed-width files. Nothing here touches the database."""

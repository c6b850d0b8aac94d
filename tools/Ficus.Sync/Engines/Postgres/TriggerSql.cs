namespace Ficus.Sync.Engines.Postgres;

/// <summary>The statements for triggers and their functions. Each name gets the installation's prefix.</summary>
internal sealed class TriggerSql(Dialect sql, Installation installation)
{
    public string CreateFunction(string name, string options, string body) =>
        $"CREATE OR REPLACE FUNCTION {Function(name)}() RETURNS trigger LANGUAGE plpgsql{options} AS "
        + PostgresDialect.DollarQuoted(body);

    /// <summary>Takes the function's triggers with it, even from a table that has since been renamed.</summary>
    public string DropFunction(string name) => $"DROP FUNCTION IF EXISTS {Function(name)}() CASCADE";

    public string CreateTrigger(
        Table table,
        string name,
        string when,
        string each,
        string function,
        string argument = ""
    ) =>
        $"CREATE OR REPLACE TRIGGER {installation.Prefix}_{name} {when} ON {sql.Name(table)} {each} "
        + $"EXECUTE FUNCTION {Function(function)}({argument})";

    private string Function(string name) => sql.Name(installation.Schema, $"{installation.Prefix}_{name}");
}

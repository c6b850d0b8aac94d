namespace Ficus.Sync.Engines.Postgres;

/// <summary>
/// One trigger before each write. Its array 'own' notes the new columns to which the writer gave a value of their own.
/// </summary>
internal sealed class PostgresPairing(Dialect sql) : Pairing
{
    public override bool RunsBeforeWrite => true;

    public override IEnumerable<string> Pair(
        Installation installation,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    )
    {
        var table = installation.Slots[index]!;
        var steps = forward
            .Select((assignment, place) => SetNewColumn(table, assignment, place))
            .Concat(back.Select(assignment => SetOldColumn(table, assignment, forward)));
        var body = $"""
            #variable_conflict use_column
            DECLARE own boolean[];
            BEGIN
            {string.Join('\n', steps)}
              RETURN NEW;
            EXCEPTION WHEN undefined_column THEN RETURN NEW;
            END
            """;
        var name = NameOf(index);
        var triggers = new TriggerSql(sql, installation);
        return
        [
            triggers.CreateFunction(name, " SET search_path FROM CURRENT", body),
            triggers.CreateTrigger(table, name, "BEFORE INSERT OR UPDATE", "FOR EACH ROW", function: name),
        ];
    }

    public override IEnumerable<string> Unpair(Installation installation, int index) =>
        [new TriggerSql(sql, installation).DropFunction(NameOf(index))];

    private static string NameOf(int index) => $"pair_{index}";

    // A value that does not convert must not fail the monolith's write. It leaves NULL, which verify reports.
    private string SetNewColumn(Table table, Assignment assignment, int place)
    {
        var column = sql.Quote(assignment.Column.Name);
        var computed = Compute(table, assignment);
        var wasWritten = Differs(assignment.Column, $"OLD.{column}");
        var inputsChanged = $"ROW({Inputs(assignment, "NEW")})::text <> ROW({Inputs(assignment, "OLD")})::text";
        return $"""
              BEGIN
                IF {wasWritten} THEN own[{place}] := {Differs(assignment.Column, computed)};
                ELSIF TG_OP = 'INSERT' OR {inputsChanged} THEN NEW.{column} := {computed};
                END IF;
              EXCEPTION WHEN data_exception OR plpgsql_error OR integrity_constraint_violation THEN
                IF {wasWritten} THEN own[{place}] := true; ELSE NEW.{column} := NULL; END IF;
              END;
            """;
    }

    private string SetOldColumn(Table table, Assignment assignment, IReadOnlyList<Assignment> forward)
    {
        var ownInputs = forward
            .Index()
            .Where(input => assignment.Reads(input.Item))
            .Select(input => $"own[{input.Index}]")
            .DefaultIfEmpty("false");
        var column = sql.Quote(assignment.Column.Name);
        return $"  IF {string.Join(" OR ", ownInputs)} THEN NEW.{column} := {Compute(table, assignment)}; END IF;";
    }

    private string Compute(Table table, Assignment assignment) =>
        $"(SELECT ({assignment.Expression})::{assignment.Column.Type} FROM (SELECT NEW.*) AS {sql.Quote(table.Name)})";

    private string Differs(Column column, string other)
    {
        var value = $"NEW.{sql.Quote(column.Name)}";

        // json, xml and point have no equality, and citext's overlooks a change of letter case.
        if (column.Kind is Kind.Other or Kind.Text)
        {
            return $"{value}::text IS DISTINCT FROM {other}::text COLLATE \"C\"";
        }

        return $"{value} IS DISTINCT FROM {other}";
    }

    private string Inputs(Assignment assignment, string row) =>
        string.Join(", ", assignment.Inputs.Select(input => $"{row}.{sql.Quote(input)}"));
}

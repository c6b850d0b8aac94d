using System.Data.Common;
using System.Globalization;
using Npgsql;

namespace Ficus.Sync.Tests.Invisibility;

/// <summary>
/// Something that an application does, a statement to a line. A line that starts with "B: " runs in a second session.
/// It must be fit to run again and again on one database.
/// </summary>
internal sealed record Scenario(string Name, string Script)
{
    private const string Second = "B: ";

    /// <returns>All that the sessions were told: rows, counts of affected rows, notices and errors.</returns>
    public async Task<List<string>> ObserveAsync(TestDatabase database)
    {
        List<string> seen = [];
        await using var first = await OpenAsync(database, seen);
        await using var second = Script.Contains(Second, StringComparison.Ordinal)
            ? await OpenAsync(database, seen)
            : null;
        foreach (var line in Script.Split('\n'))
        {
            var isSecond = line.StartsWith(Second, StringComparison.Ordinal);
            var answer = await AnswerAsync(isSecond ? second! : first, isSecond ? line[Second.Length..] : line);
            seen.Add($"{Name}: {line} => {answer}");
        }

        return seen;
    }

    private static async Task<DbConnection> OpenAsync(TestDatabase database, List<string> seen)
    {
        var connection = await database.OpenAsync();
        if (connection is NpgsqlConnection postgres)
        {
            postgres.Notice += (_, told) => seen.Add($"notice: {told.Notice.MessageText}");
        }

        return connection;
    }

    private static async Task<string> AnswerAsync(DbConnection connection, string statement)
    {
        await using var command = connection.CreateCommand();
        command.CommandText = statement;
        try
        {
            await using var reader = await command.ExecuteReaderAsync();
            List<string> rows = [];
            while (await reader.ReadAsync())
            {
                var cells = Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue);
                rows.Add(string.Join('|', cells.Select(cell => Convert.ToString(cell, CultureInfo.InvariantCulture))));
            }

            await reader.CloseAsync();
            return $"[{string.Join("; ", rows)}] affected {reader.RecordsAffected}";
        }
        catch (DbException error)
        {
            return $"error {error.Message}";
        }
    }
}

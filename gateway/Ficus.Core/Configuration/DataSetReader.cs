using System.Text.RegularExpressions;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Core.Configuration;

internal static partial class DataSetReader
{
    public static DataSetConfig Read(SettingEntry listedSet)
    {
        var (name, place, setting) = listedSet;
        if (!SetName().IsMatch(name))
        {
            setting.Fail(
                "A data set's name is up to 32 letters, digits, '-' and '_', and starts with a letter.",
                place
            );
        }

        var set = setting.Section("from", "to", "tables", "backfill", "maxLag", "cutover", "gates", "stickyClients");
        var from = DatabaseReader.ReadDatabase(
            set.Required("from", "{ provider: postgres, connection: \"${LEGACY_DB}\" }")
        );
        var to = set["to"] is { } target ? DatabaseReader.ReadDatabase(target) : from;
        var listed = set.Required("tables", "{ Orders: {} }");

        // Sorted, since the change log refers to a table by its place in this list.
        List<TableConfig> tables =
        [
            .. (listed?.Entries() ?? [])
                .Select(entry => ReadTable(entry.Key, entry.Value))
                .OrderBy(table => table.Name, StringComparer.OrdinalIgnoreCase),
        ];
        var backfill = set["backfill"]?.Section("chunk", "rowsPerSecond");
        var gates = set["gates"]?.Section("verifyAge", "coolingOff");
        var config = new DataSetConfig(name, place, from, to, tables);
        CheckTables(config, listed);
        return config with
        {
            Chunk = backfill?["chunk"]?.WholeNumber(1, 1_000_000) ?? config.Chunk,
            RowsPerSecond = backfill?["rowsPerSecond"]?.WholeNumber(1, int.MaxValue),
            MaxLag = set["maxLag"]?.Duration(TimeSpan.FromSeconds(1), TimeSpan.FromDays(1)) ?? config.MaxLag,
            CutoverTimeout = set["cutover"]
                ?.Section("timeout")["timeout"]
                ?.Duration(TimeSpan.FromMilliseconds(100), TimeSpan.FromMinutes(10))
                ?? config.CutoverTimeout,
            HasStickyClients = set["stickyClients"]?.Switch() ?? config.HasStickyClients,
            VerifyAge = gates?["verifyAge"]?.Duration(TimeSpan.FromSeconds(1), Durations.Max) ?? config.VerifyAge,
            CoolingOff = gates?["coolingOff"]?.Duration(TimeSpan.Zero, Durations.Max) ?? config.CoolingOff,
        };
    }

    /// <summary>Two sets on one table would fence each other's writes.</summary>
    public static void ReportClashes(IReadOnlyList<DataSetConfig> sets, Problems problems)
    {
        Dictionary<(DatabaseConfig? Database, string Name), string> owners = [];
        foreach (var set in sets)
        {
            foreach (var table in set.Tables)
            {
                Claim(set, set.From, table.Name);
                Claim(set, set.To, table.Target);
            }

            // Sync's own tables are named after the set, with '_' for '-'.
            Claim(set, database: null, set.Name.Replace('-', '_'));
        }

        void Claim(DataSetConfig set, DatabaseConfig? database, string name)
        {
            var key = (database, name.ToUpperInvariant());
            owners.TryAdd(key, set.Name);
            if (owners[key] != set.Name)
            {
                problems.Error(
                    set.Place,
                    $"data.{set.Name}: {UserText.Quote(name)} is taken by the data set '{owners[key]}'."
                );
            }
        }
    }

    private static void CheckTables(DataSetConfig set, Setting? listed)
    {
        if (listed is { IsMap: true } && set.Tables.Count == 0)
        {
            listed.Fail("Name at least one table.");
        }

        List<string> names = [.. set.Tables.Select(table => table.Target)];
        if (set.From == set.To && !set.IsInPlace)
        {
            names.AddRange(set.Tables.Select(table => table.Name));
        }

        var twice = names
            .GroupBy(name => name, StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(same => same.Count() > 1);
        if (twice is not null)
        {
            listed!.Fail(
                $"{UserText.Quote(twice.Key)} would be written from two places. "
                    + "In one database, either every table gets a new name with 'to', or none does."
            );
        }
    }

    private static TableConfig ReadTable(string name, Setting setting)
    {
        var table = setting.Section("to", "columns", "omit", "where", "compute", "reverse", "types", "convert");
        return new(name, table["to"]?.Text() ?? name)
        {
            Columns = ReadMap(table["columns"], value => value.Text() ?? ""),
            Omit = table["omit"]?.List(item => item.Text()) ?? [],
            Where = table["where"]?.Text(),
            Compute = ReadMap(table["compute"], value => value.Text() ?? ""),
            Reverse = ReadMap(table["reverse"], value => value.Text() ?? ""),
            Types = ReadMap(table["types"], value =>
                value.Parse(
                    text => TypeName().IsMatch(text) ? text : null,
                    "a column type such as bigint or numeric(12,2)"
                ) ?? ""
            ),
            Convert = ReadMap(table["convert"], value =>
                value.List(item => item).Aggregate(ConvertRules.None, AddRule)
            ),
        };
    }

    private static ConvertRules AddRule(ConvertRules rules, Setting rule) =>
        rule.Parse(
            text =>
                text.ToLowerInvariant() switch
                {
                    "round" => rules with { Round = true },
                    "truncate" => rules with { Truncate = true },
                    "strip-nul" => rules with { StripNul = true },
                    "utc" => rules with { Zone = "UTC" },
                    ['z', 'o', 'n', 'e', ':', ..]
                        when TimeZoneInfo.TryFindSystemTimeZoneById(text[5..].Trim(), out var zone) => rules with
                    {
                        Zone = zone.Id,
                    },
                    _ => null,
                },
            "round, truncate, strip-nul, utc, or a known time zone such as zone:Europe/Paris"
        ) ?? rules;

    private static Dictionary<string, T> ReadMap<T>(Setting? setting, Func<Setting, T> read) =>
        (setting?.Entries() ?? []).ToDictionary(
            entry => entry.Key,
            entry => read(entry.Value),
            StringComparer.OrdinalIgnoreCase
        );

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9_-]{0,31}\z")]
    private static partial Regex SetName();

    [GeneratedRegex(@"^[A-Za-z][\w ]*(\([\w, ]+\)[\w ]*)?(\[\])?\z")]
    private static partial Regex TypeName();
}

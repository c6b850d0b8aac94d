using System.IO.Compression;
using Ficus.Fixtures.Recipes;

namespace Ficus.Fixtures.Surface;

/// <summary>
/// The fields of the JSON that a build has written to a site's SQLite databases. Many are in no answer, such as a
/// backfill's position, and would read as their defaults if they were renamed.
/// </summary>
internal static class StoredSurface
{
    private const string ListColumns = """
        SELECT tables.name, columns.name FROM sqlite_schema AS tables, pragma_table_info(tables.name) AS columns
        WHERE tables.type = 'table' AND tables.name LIKE 'ficus%' AND upper(columns.type) = 'TEXT'
          AND tables.name <> 'ficus_observations';
        """;

    public static async Task<List<string>> ObserveAsync(Site site)
    {
        List<string> facts = [];
        foreach (var (_, database) in Fixture.DumpsOf(site))
        {
            var queries = (await database.RowsAsync(ListColumns)).Select(row => QueryFor(row.Split('|')));
            var cells = (await database.RowsAsync(string.Concat(queries))).Select(row => row.Split('|', 2));
            facts.AddRange(cells.SelectMany(cell => Describe(cell[0], JsonNode.Parse(cell[1]))));
        }

        var exhibits = await site.Store.RowsAsync("SELECT hex(Packed) FROM ficus_exhibits;");
        facts.AddRange(exhibits.SelectMany(hex => Describe("ficus_exhibits.Packed", Unpack(hex))));
        return facts;
    }

    private static string QueryFor(string[] names) =>
        $"""
            SELECT '{names[0]}.{names[1]}', json("{names[1]}") FROM "{names[0]}" WHERE json_valid("{names[1]}");

            """;

    private static IEnumerable<string> Describe(string column, JsonNode? value) =>
        JsonFields.Of(value).Select(field => $"{column}: {field}");

    private static JsonNode? Unpack(string hex)
    {
        using var json = new BrotliStream(new MemoryStream(Convert.FromHexString(hex)), CompressionMode.Decompress);
        return JsonNode.Parse(json);
    }
}

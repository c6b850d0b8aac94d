using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Ficus.Fixtures.Answers;

namespace Ficus.Fixtures.Recipes;

/// <summary>
/// A folder with what one release left on a user's disk and in their databases, and its answers about it.
/// </summary>
internal sealed class Fixture(string folder, Engine engine)
{
    public const string Answers = "answers.json";
    public const string OfflineAnswers = "offline-answers.json";
    public const string Snapshot = "ficus.snapshot.json";
    public const string StoreHashMark = "{store}";

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    /// <summary>As in Format1/streaming/postgres.</summary>
    public static Fixture In(string format, string name, Engine engine) =>
        new(Path.Combine(format, name, $"{engine}".ToLowerInvariant()), engine);

    /// <summary>
    /// How format 1 ties a snapshot to its store. A release that hashed otherwise would ignore the file.
    /// </summary>
    public static string StoreHashOf(string connection)
    {
        string[] ignored = ["password", "pwd", "user", "timeout"];
        var place = connection
            .Split(';')
            .Where(setting =>
                !ignored.Any(key => setting.Split('=')[0].Contains(key, StringComparison.OrdinalIgnoreCase))
            );
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join(';', place))), 0, 4);
    }

    public static IEnumerable<(string File, Database Database)> DumpsOf(Site site) =>
        [("store.sql", site.Store), ("legacy.sql", site.Legacy), ("service.sql", site.Service)];

    public string PathOf(string name) => Path.Combine(folder, name);

    /// <summary>A new site with this fixture's file and databases, on which nothing runs yet.</summary>
    /// <param name="ficus">The path of the ficus.dll that is to open it.</param>
    public async Task<Site> RestoreAsync(string ficus)
    {
        var site = await Site.CreateAsync(ficus, engine);
        File.Copy(PathOf("ficus.yaml"), site.PathOf("ficus.yaml"));
        foreach (var (file, database) in DumpsOf(site).Where(dump => File.Exists(PathOf(dump.File))))
        {
            await database.RunAsync(await File.ReadAllTextAsync(PathOf(file)));
        }

        await MoveHistoryToTodayAsync(site.Store);
        return site;
    }

    /// <summary>A new site that has only the file and the snapshot. Its store is a port that refuses.</summary>
    public async Task<Site> RestoreWithStoreDownAsync(string ficus, ClosedPort store)
    {
        var site = await Site.CreateAsync(ficus, engine);
        var connection = $"Host=127.0.0.1;Port={store.Port};Database=ficus;Username=ficus";
        site.Variables["STORE_DB"] = connection;
        File.Copy(PathOf("ficus.yaml"), site.PathOf("ficus.yaml"));
        var snapshot = await File.ReadAllTextAsync(PathOf(Snapshot));
        snapshot = snapshot.Replace(StoreHashMark, StoreHashOf(connection), StringComparison.Ordinal);
        await File.WriteAllTextAsync(site.PathOf(Snapshot), snapshot);
        return site;
    }

    public List<Question> ReadQuestions(string name) =>
        JsonSerializer.Deserialize<List<Question>>(File.ReadAllText(PathOf(name)), Json)!;

    public static string Spell(IEnumerable<Question> questions) => JsonSerializer.Serialize(questions, Json) + "\n";

    // History is shown for 90 days, after which the fixture would seem to have lost it.
    private static Task MoveHistoryToTodayAsync(Database store) =>
        store.RunAsync(
            $"""
            UPDATE ficus_history SET "Start" = "Start"
              + ({DateTimeOffset.UtcNow.ToUnixTimeSeconds()} - (SELECT max("Start") FROM ficus_history)) / 86400 * 86400;
            """
        );
}

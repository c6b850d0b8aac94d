using Ficus.Fixtures.Answers;
using Ficus.Fixtures.Recipes;

namespace Ficus.Fixtures;

/// <summary>
/// Has a released build follow a recipe, saves what it stored, and notes its answers on opening that.
/// </summary>
internal sealed class FixtureWriter(string ficus, string format)
{
    public async Task WriteAsync(string name, Engine engine, Func<Site, Task<Interview>> recipe)
    {
        Console.WriteLine($"{name}, {engine}");
        var fixture = Fixture.In(format, name, engine);
        Directory.CreateDirectory(fixture.PathOf(""));
        await using var site = await Site.CreateAsync(ficus, engine);
        var interview = await recipe(site);
        await site.Gateway.Process.StopAsync();
        await SaveDatabasesAsync(site, fixture);

        await using var restored = await fixture.RestoreAsync(ficus);
        await SaveAnswersAsync(restored, interview.Questions, interview, fixture.PathOf(Fixture.Answers));

        // A SQLite store has no snapshot.
        if (engine == Engine.Postgres && interview.OfflineQuestions.Count > 0)
        {
            SaveSnapshot(site, fixture);
            using var store = new ClosedPort();
            await using var offline = await fixture.RestoreWithStoreDownAsync(ficus, store);
            var path = fixture.PathOf(Fixture.OfflineAnswers);
            await SaveAnswersAsync(offline, interview.OfflineQuestions, interview, path);
        }
    }

    private static async Task SaveDatabasesAsync(Site site, Fixture fixture)
    {
        // The keys of the dashboard's sessions are secrets, which do not belong in a repository.
        await site.Store.RunAsync("""DELETE FROM ficus_documents WHERE "Name" LIKE 'session-key-%';""");
        File.Copy(site.PathOf("ficus.yaml"), fixture.PathOf("ficus.yaml"));
        foreach (var (file, database) in Fixture.DumpsOf(site))
        {
            var dump = await database.DumpAsync();
            if (dump.Contains("CREATE TABLE", StringComparison.Ordinal))
            {
                Save(site, fixture.PathOf(file), dump);
            }
        }
    }

    private static void SaveSnapshot(Site site, Fixture fixture)
    {
        var hash = $"\"{Fixture.StoreHashOf(site.Store.Connection)}\"";
        var snapshot = File.ReadAllText(site.PathOf(Fixture.Snapshot));
        var marked = snapshot.Replace(hash, $"\"{Fixture.StoreHashMark}\"", StringComparison.Ordinal);
        Save(site, fixture.PathOf(Fixture.Snapshot), marked + "\n");
    }

    private static async Task SaveAnswersAsync(Site site, List<Question> questions, Interview interview, string path)
    {
        await site.StartGatewayAsync();
        List<Question> answered = [];
        foreach (var question in questions)
        {
            var answer = await question.AskAsync(site);
            Varying.MarkIn(answer, interview.VaryingIn(question));
            answered.Add(question with { Answer = answer });
        }

        Save(site, path, Fixture.Spell(answered));
    }

    private static void Save(Site site, string path, string text) =>
        File.WriteAllText(
            path,
            text.Replace("\r\n", "\n", StringComparison.Ordinal)
                .Replace(
                    $"{Environment.UserName}@{Environment.MachineName}",
                    "operator@example",
                    StringComparison.Ordinal
                )
                .Replace(site.Variables["BACKENDS"], "http://backends.example", StringComparison.Ordinal)
                .Replace(site.Folder, "{folder}", StringComparison.Ordinal)
        );
}

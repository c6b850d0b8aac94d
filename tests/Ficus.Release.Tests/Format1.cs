using Ficus.Fixtures.Answers;
using Ficus.Fixtures.Recipes;

namespace Ficus.Release.Tests;

/// <summary>
/// The fixtures of the first release. Only tools/make-fixtures writes them: a test that fails is never mended there.
/// </summary>
internal static class Format1
{
    public static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Format1");

    /// <summary>The command as it is built now.</summary>
    public static readonly string TodaysFicus = Path.Combine(AppContext.BaseDirectory, "ficus.dll");

    public static Fixture Open(string name, Engine engine) => Fixture.In(Folder, name, engine);

    /// <summary>A site for today's command, on which nothing runs yet.</summary>
    public static Task<Site> RestoreAsync(string name, Engine engine) => Open(name, engine).RestoreAsync(TodaysFicus);

    /// <summary>
    /// Asks each question in turn, and fails on any field or value that the release gave and the site does not.
    /// </summary>
    public static async Task AssertSameAnswersAsync(Site site, List<Question> questions)
    {
        Assert.NotEmpty(questions);
        List<string> losses = [];
        foreach (var question in questions)
        {
            var answer = await question.AskAsync(site);
            losses.AddRange(Losses.Between(question.Answer, answer).Select(loss => $"{question.Ask}: {loss}"));
        }

        AssertNothingLost(losses);
    }

    // Assert.Empty would cut the list short.
    public static void AssertNothingLost(IEnumerable<string> losses)
    {
        var all = losses.ToList();
        Assert.True(all.Count == 0, $"Lost since format 1:\n{string.Join('\n', all)}");
    }
}

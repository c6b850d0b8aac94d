using System.Text.Json.Nodes;

namespace Ficus.Cli.Tests.Applications;

internal sealed record Revision(long Id, string Title, string Author, string Text);

/// <summary>All that a wiki holds, as MediaWiki itself reads it. Revisions are in the order of their ids.</summary>
internal sealed record WikiContent(
    List<Revision> Latest,
    List<Revision> History,
    List<Revision> Deleted,
    List<string> Users,
    string ServedBy
)
{
    private const string Properties = "ids|user|content";

    public static async Task<WikiContent> ReadAsync(WikiClient client)
    {
        var latest = await client.QueryAsync(
            new()
            {
                ["generator"] = "allpages",
                ["gaplimit"] = "max",
                ["prop"] = "revisions",
                ["rvprop"] = Properties,
                ["rvslots"] = "main",
            }
        );
        var history = await client.QueryAsync(RevisionList("allrevisions", prefix: "arv"));
        var deleted = await client.QueryAsync(RevisionList("alldeletedrevisions", prefix: "adr"));
        var users = await client.QueryAsync(new() { ["list"] = "allusers", ["aulimit"] = "max" });
        List<JsonNode> answers = [.. latest, .. history, .. deleted, .. users];
        return new(
            RevisionsOf(Items(latest, "pages")),
            RevisionsOf(Items(history, "allrevisions")),
            RevisionsOf(Items(deleted, "alldeletedrevisions")),
            [.. Items(users, "allusers").Select(user => (string)user["name"]!)],
            Assert.Single(answers.Select(answer => (string)answer["servedby"]!).Distinct())
        );
    }

    private static Dictionary<string, string> RevisionList(string list, string prefix) =>
        new()
        {
            ["list"] = list,
            [$"{prefix}limit"] = "max",
            [$"{prefix}prop"] = Properties,
            [$"{prefix}slots"] = "main",
        };

    private static IEnumerable<JsonNode> Items(List<JsonNode> answers, string list) =>
        answers.SelectMany(answer => answer["query"]![list]!.AsArray().OfType<JsonNode>());

    private static List<Revision> RevisionsOf(IEnumerable<JsonNode> pages) =>
        [
            .. from page in pages
            from revision in page["revisions"]?.AsArray() ?? []
            let id = (long)revision["revid"]!
            let text = (string?)revision["slots"]?["main"]?["content"] ?? $"No text: {revision.ToJsonString()}"
            orderby id
            select new Revision(id, (string)page["title"]!, (string)revision["user"]!, text),
        ];
}

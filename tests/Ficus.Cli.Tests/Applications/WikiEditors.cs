using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Ficus.Cli.Tests.Applications;

/// <summary>Changes a wiki, and remembers what it must hold after all the writes that it acknowledged.</summary>
internal sealed class WikiEditors
{
    private const int Clients = 2;

    private readonly WikiClient _client;

    // The text of each revision of each page, oldest first.
    private readonly ConcurrentDictionary<string, List<string>> _pages = new();
    private readonly ConcurrentDictionary<string, List<string>> _deletedPages = new();
    private readonly ConcurrentQueue<(long Id, string Text)> _revisions = new();
    private readonly ConcurrentQueue<string> _users;
    private readonly ConcurrentQueue<string> _acknowledgedBy = new();

    // A page is taken out while it is changed, so that no two clients have an edit conflict.
    private readonly ConcurrentQueue<string> _idleTitles = new();
    private int _lastNumber;

    public WikiEditors(WikiClient client, WikiContent installed)
    {
        _client = client;
        _users = new(installed.Users);

        // The installer's page is checked but never changed: the service starts with its revision, which must stay.
        foreach (var page in installed.History.GroupBy(revision => revision.Title))
        {
            _pages[page.Key] = [.. page.Select(revision => revision.Text)];
        }
    }

    /// <summary>For each write so far, the name of the instance that took it.</summary>
    public IReadOnlyCollection<string> AcknowledgedBy => _acknowledgedBy;

    public async Task CreatePagesAsync(int count)
    {
        for (var made = 0; made < count; made++)
        {
            _idleTitles.Enqueue(await CreatePageAsync());
        }
    }

    /// <summary>Writes without a break from before the step until after it. No write may fail.</summary>
    public async Task DuringAsync(Func<Task> step)
    {
        var earlierWrites = _acknowledgedBy.Count;
        await using var crowd = new Crowd(_ => WriteEachKindAsync(), Clients, pauseMs: 0);
        await Eventually.Async(() => _acknowledgedBy.Count > earlierWrites);
        await step();

        // A round that has begun is always finished, so each kind of write is also made after the step.
        await crowd.MoreAsync(1);
    }

    /// <summary>One round: a new page, an edit and a move of old ones, a deletion and a new user.</summary>
    public async Task WriteEachKindAsync()
    {
        await CreatePagesAsync(1);

        var edited = TakeOldestTitle();
        await EditAsync(edited);
        _idleTitles.Enqueue(edited);

        _idleTitles.Enqueue(await MoveAsync(TakeOldestTitle()));
        await DeleteAsync(TakeOldestTitle());
        await CreateUserAsync();
    }

    public void AssertAllIsIn(WikiContent content)
    {
        var expectedLatest = _pages.Select(page => Describe(page.Key, [page.Value[^1]]));
        AssertSame("current pages", expectedLatest, Describe(content.Latest));
        AssertSame("page histories", Describe(_pages), Describe(content.History));
        AssertSame("deleted pages", Describe(_deletedPages), Describe(content.Deleted));
        AssertSame("users", _users, content.Users);

        var stored = content.History.Concat(content.Deleted).ToDictionary(revision => revision.Id);
        foreach (var (id, text) in _revisions)
        {
            var revision = Assert.Contains(id, stored);
            Assert.Equal(text, revision.Text);
            Assert.Equal(MediaWiki.Admin, revision.Author);
        }
    }

    private static void AssertSame(string what, IEnumerable<string> expected, IEnumerable<string> actual)
    {
        string[] differences =
        [
            .. expected.Except(actual).Select(item => $"Missing: {item}"),
            .. actual.Except(expected).Select(item => $"Unexpected: {item}"),
        ];
        Assert.True(differences.Length == 0, $"The {what} are not as acknowledged.\n{string.Join('\n', differences)}");
    }

    private static IEnumerable<string> Describe(List<Revision> revisions) =>
        revisions.GroupBy(revision => revision.Title, revision => revision.Text, Describe);

    private static IEnumerable<string> Describe(ConcurrentDictionary<string, List<string>> pages) =>
        pages.Select(page => Describe(page.Key, page.Value));

    private static string Describe(string title, IEnumerable<string> texts) => $"{title}: {string.Join(" => ", texts)}";

    private async Task<string> CreatePageAsync()
    {
        var title = $"Figuier n°{NextNumber()}";
        _pages[title] = [];
        await EditAsync(title);
        return title;
    }

    private async Task EditAsync(string title)
    {
        // Links of each kind fill the link tables. The rest is what COPY and SQL must escape.
        var number = NextNumber();
        var text =
            $"Draft {number} of '''{title}''':\t無花果 🌳 \\N \"ripe\"\n"
            + $"[[Figuier n°{number / 2}]] {{{{Leaf {number % 3}}}}} [https://example.org/{number}] "
            + $"[[Category:Grove {number % 5}]]";
        var answer = await _client.EditAsync(title, text);
        _pages[title].Add(text);
        _revisions.Enqueue(((long)answer["edit"]!["newrevid"]!, text));
        Acknowledge(answer);
    }

    private async Task<string> MoveAsync(string from)
    {
        var to = $"Moved n°{NextNumber()}";
        Acknowledge(await _client.MoveAsync(from, to));

        // A move repeats the last revision under the new title, and leaves a redirect under the old one.
        _pages[to] = [.. _pages[from], _pages[from][^1]];
        _pages[from] = [$"#REDIRECT [[{to}]]"];
        return to;
    }

    private async Task DeleteAsync(string title)
    {
        Acknowledge(await _client.DeleteAsync(title));
        _pages.Remove(title, out var history);
        _deletedPages[title] = history!;
    }

    private async Task CreateUserAsync()
    {
        var name = $"Gardener {NextNumber()}";
        Acknowledge(await _client.CreateUserAsync(name));
        _users.Enqueue(name);
    }

    private string TakeOldestTitle()
    {
        Assert.True(_idleTitles.TryDequeue(out var title), "Create more pages before the editing starts.");
        return title;
    }

    private void Acknowledge(JsonNode answer) => _acknowledgedBy.Enqueue((string)answer["servedby"]!);

    private int NextNumber() => Interlocked.Increment(ref _lastNumber);
}

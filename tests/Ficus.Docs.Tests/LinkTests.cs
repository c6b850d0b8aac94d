namespace Ficus.Docs.Tests;

public sealed class LinkTests
{
    private const string IndexPath = "docs/README.md";

    public static TheoryData<string> Pages => [.. MarkdownPage.AllPaths];

    [Theory]
    [MemberData(nameof(Pages))]
    public void Every_relative_link_and_anchor_resolves(string path)
    {
        var page = new MarkdownPage(path);

        Assert.All(page.RelativeLinks, link =>
        {
            var target = page.Resolve(link);
            Assert.True(Path.Exists(target), $"There is no {target}.");
            if (link.Split('#') is [_, var anchor])
            {
                Assert.Contains(anchor, new MarkdownPage(target).Anchors);
            }
        });
    }

    [Fact]
    public void The_index_lists_every_page()
    {
        var index = new MarkdownPage(IndexPath);
        var pages = MarkdownPage.AllPaths.Where(path => path.StartsWith("docs/", StringComparison.Ordinal));

        var unlisted = pages
            .Except([IndexPath])
            .Select(Repository.FullPath)
            .Except(index.RelativeLinks.Select(index.Resolve));

        Assert.Empty(unlisted);
    }
}

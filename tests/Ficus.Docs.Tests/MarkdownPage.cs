using Markdig;
using Markdig.Extensions.AutoIdentifiers;
using Markdig.Renderers.Html;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;

namespace Ficus.Docs.Tests;

/// <summary>A Markdown file, read as GitHub shows it.</summary>
internal sealed class MarkdownPage(string path)
{
    private static readonly MarkdownPipeline Pipeline = new MarkdownPipelineBuilder()
        .UsePipeTables()
        .UseAutoIdentifiers(AutoIdentifierOptions.GitHub)
        .Build();

    private readonly MarkdownDocument _document = Markdown.Parse(Repository.Read(path), Pipeline);

    /// <summary>Snapshots of the command's output are Markdown too, but are not documentation.</summary>
    public static IEnumerable<string> AllPaths =>
        Repository.Files("*.md").Where(file => !file.Contains("/Snapshots/", StringComparison.Ordinal));

    public IEnumerable<string?> Anchors =>
        _document.Descendants<HeadingBlock>().Select(heading => heading.GetAttributes().Id);

    public IEnumerable<string> RelativeLinks =>
        _document
            .Descendants<LinkInline>()
            .Select(link => link.Url ?? "")
            .Where(url => !url.Contains("://", StringComparison.Ordinal));

    public IEnumerable<string> YamlExamples =>
        _document
            .Descendants<FencedCodeBlock>()
            .Where(block => block.Info == "yaml")
            .Select(block => block.Lines.ToString());

    /// <summary>The full path of the file or folder that a link on this page leads to.</summary>
    public string Resolve(string link)
    {
        var self = Repository.FullPath(path);
        var file = link.Split('#')[0];
        return file.Length == 0 ? self : Path.GetFullPath(file, Path.GetDirectoryName(self)!);
    }
}

using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using Ficus.Cli;
using Ficus.Cli.Output;

namespace Ficus.Dashboard.Tests;

/// <summary>
/// Someone at the dashboard, in a browser profile of their own. A script error or a breach of the content security
/// policy fails the test at its end.
/// </summary>
internal sealed class Visit : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _faults = new();
    private readonly TestGateway _gateway;

    private Visit(IPage page, TestGateway gateway)
    {
        Page = page;
        _gateway = gateway;
        page.SetDefaultTimeout((float)Eventually.Limit.TotalMilliseconds);
        page.PageError += (_, error) => _faults.Enqueue(error);
        page.Console += (_, message) =>
        {
            // The browser also logs each refusal by the gateway, which tests ask for.
            if (
                message.Type == "error"
                && !message.Text.StartsWith("Failed to load resource", StringComparison.Ordinal)
            )
            {
                _faults.Enqueue(message.Text);
            }
        };
    }

    public IPage Page { get; }

    public ILocator Dialog => Page.GetByRole(AriaRole.Dialog);

    public static async Task<Visit> StartAsync(
        Chromium chromium,
        TestGateway gateway,
        string place = "/",
        string? token = Token,
        BrowserNewContextOptions? options = null
    )
    {
        var context = await chromium.Browser.NewContextAsync(
            options
                ?? new()
                {
                    ViewportSize = new() { Width = 1440, Height = 900 },
                    Permissions = ["clipboard-read", "clipboard-write"],
                }
        );
        var visit = new Visit(await context.NewPageAsync(), gateway);
        await visit.GoAsync(place);
        if (token is not null)
        {
            await visit.Page.GetByLabel("Token").FillAsync(token);
            await visit.Page.Keyboard.PressAsync("Enter");
            await Expect(visit.Button("Sign out")).ToBeVisibleAsync();
        }

        return visit;
    }

    public static async Task<string> FicusAsync(TestGateway gateway, params string[] args)
    {
        using var output = new StringWriter();
        var exitCode = await FicusCommand.RunAsync(
            [.. args, "-c", gateway.Folder["ficus.yaml"], "--url", gateway.Admin.BaseAddress!.AbsoluteUri],
            new Terminal(output, output, useColour: false)
        );
        Assert.True(exitCode == 0, $"{output}");
        return $"{output}".Trim();
    }

    public Task GoAsync(string place) => Page.GotoAsync($"{_gateway.Admin.BaseAddress}dashboard/#{place}");

    public ILocator Button(string name) => Page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public ILocator Link(string name) => Page.GetByRole(AriaRole.Link, new() { Name = name, Exact = true });

    public ILocator Card(string title) => Page.GetByRole(AriaRole.Region, new() { Name = title, Exact = true });

    public Task SeesAsync(string text) => Expect(Page.Locator("body")).ToContainTextAsync(text);

    public Task<string> ClipboardAsync() => Page.EvaluateAsync<string>("navigator.clipboard.readText()");

    /// <summary>Fills in the open dialog, and presses its button.</summary>
    public async Task AnswerAsync(string button, string? reason = null, string? typed = null)
    {
        if (reason is not null)
        {
            await Dialog.GetByLabel("Reason").FillAsync(reason);
        }

        if (typed is not null)
        {
            await Dialog.GetByLabel("to confirm").FillAsync(typed);
        }

        await Dialog.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();
    }

    /// <summary>
    /// Once loaded, the page breaks none of axe's accessibility rules, contrast included, and needs no sideways
    /// scrolling.
    /// </summary>
    public async Task AssertUsableAsync()
    {
        await Expect(Page.Locator(".loading")).ToHaveCountAsync(0);
        if (!await Page.EvaluateAsync<bool>("'axe' in window"))
        {
            await Page.EvaluateAsync(new BundledAxeScriptProvider().GetScript());
        }

        Assert.Empty(
            await Page.EvaluateAsync<string[]>(
                """
                axe.run({ resultTypes: ['violations'] }).then(result =>
                  result.violations.flatMap(rule => rule.nodes.map(node => `${location.hash} ${rule.id}: ${node.html} ${node.failureSummary}`)))
                """
            )
        );
        Assert.Empty(
            await Page.EvaluateAsync<string[]>(
                "[...document.querySelectorAll('html, .table:has(button)')].filter(box => box.scrollWidth > "
                    + "box.clientWidth).map(box => location.hash + box.textContent.slice(0, 30))"
            )
        );
    }

    public async ValueTask DisposeAsync()
    {
        await Page.Context.DisposeAsync();
        Assert.Empty(_faults);
    }
}

namespace Ficus.Core.Tests;

public sealed class AdminSettingsTests
{
    [Theory]
    [InlineData("tokens: { ops: { token: s3cret, role: viewer } }", "at least 16")]
    [InlineData("tokens: { ops: { token: s3cret-0123456789 } }", "'role' is required")]
    [InlineData("tokens: { ops: s3cret-0123456789 }", "Expected 'key: value' pairs")]
    [InlineData("tokens: { guard: { token: s3cret-0123456789, role: viewer } }", "uses in the audit")]
    [InlineData(
        "token: s3cret-0123456789, tokens: { ops: { token: s3cret-0123456789, role: viewer } }",
        "nobody else's"
    )]
    [InlineData("oidc: { authority: 'https://login.test', clientId: a, clientSecret: s3cret }", "Say who may sign in")]
    [InlineData("oidc: { authority: 'http://login.test', clientId: a, viewers: '*' }", "an https:// address")]
    public void A_mistake_in_who_may_sign_in_is_named_without_a_secret(string admin, string expected)
    {
        var message = Assert.Single(Files.ProblemsOf($"legacy: http://127.0.0.1:5000\nadmin: {{ {admin} }}")).Message;

        Assert.Contains(expected, message, StringComparison.Ordinal);
        Assert.DoesNotContain("s3cret", message, StringComparison.Ordinal);
    }
}

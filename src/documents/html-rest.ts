/** Stands between a page's main content and its menus, sidebars and footer. A tool's view of a long page stops here. */
export const REST_OF_PAGE = "\n\n[The rest of the page]\n\n";
